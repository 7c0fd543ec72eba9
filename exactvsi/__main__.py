from exactvsi.presentation.cli.main import run

run()
