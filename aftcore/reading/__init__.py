"""From a user's files to a checked `Trial`. `read.py` has `read_trial`, and `reader.py` takes these steps in turn:

    formats/      bytes to sheets of named cells
    tables/       cells to numbers, dates and levels; which table and column has which role
    followup/     rows to patients, their times, the bounds of their events, entry and death
    covariates/   columns, histories and therapy periods to the trial's covariates
    doubts/       other readings of the outcome, weighed before the covariates are chosen

Each step imports only from those before it. All share `messages` (notes, warnings and questions), `limits` and the
two vocabularies, `_cell_parsing` and `names`. The steps after `formats` also share `options`.

`cohort/` takes the same steps for other patients, with the mapping and the covariates of a model.

Each note and warning is an `aftcore.findings.Finding`, whose code is listed in docs/doubts.md or, for a cohort,
docs/cli.md.
"""
