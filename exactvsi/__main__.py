from exactvsi.cli.main import run

run()
