# `make` checks every proof, and `make checker` extracts the proved checker and compiles it.
# In a folder that `exactvsi check --coq` wrote, `make` checks the theorem in Claim.v, whatever the files' dates.
# `make clean` removes all that is compiled, so that the next `make` rests on the sources alone.

COQC = coqc -q -Q . ExactVSI
SOURCES = $(filter-out Extraction.v,$(wildcard *.v))
PROGRAM = native.ml extracted.mli extracted.ml reading.ml main.ml

all: $(SOURCES:.v=.vo)

Claim.vo: always

%.vo: %.v
	$(COQC) $<

checker: Extraction.vo native.ml reading.ml main.ml
	ocamlfind ocamlopt -inline 100 -w -a -package zarith -linkpkg $(PROGRAM) -o $@

clean:
	rm -f *.vo *.vok *.vos *.glob .*.aux .depend

.depend: $(wildcard *.v)
	coqdep -Q . ExactVSI $^ > $@

include .depend

.PHONY: all always clean
.DELETE_ON_ERROR:
