"""How closely the fit agrees with its references, and its coverage on the paper's own data sets.

python -m tests.benchmarks.fitting_agreement

It needs ../shared. The tests in tests/fitting hold the agreement to its tolerances.
The exit status is 1 if a coverage is below its target.
"""

import sys

import numpy as np

from aftcore import FitError
from tests.benchmarks.running import plain_fit
from tests.fitting import public

PAPER_FILES = ("replicates_n100_exact30.csv.gz", "replicates_n100_exact70.csv.gz")
LEAST_COVERAGE = 0.90


def authors():
    print(
        "| data set | coefficients | standard errors | objective, ours − theirs | theirs reached the optimum |"
    )
    for reference in public.authors_fits():
        model, objective = public.repeat_authors(reference)
        coef = np.abs(model.coefficients - [*reference["beta"], reference["gamma"]]).max()
        se = np.abs(model.summary().se / reference["se"] - 1).max()
        gain, reached = objective - reference["penalised_loglik"], reference["reached_optimum"]
        print(
            f"| {reference['file']} {reference['replicate']} | {coef:.1e} | {se:.2%} | {gain:.1e} | {reached} |"
        )


def public_trials():
    print("\n| baseline | fits | coefficients | in SE | standard errors | log-likelihood, or AIC above |")
    for baseline in ("weibull", "lognormal", "loglogistic", "spline"):
        rows = []
        for key in (key for key, name in public.ENTRIES if name == baseline):
            (result, theirs, ours), model = public.beside(key, baseline), public.public_model(key, baseline)
            apart = (ours.coef - theirs.coef).abs()
            fit = model.aic - result["aic"] if baseline == "spline" else abs(model.loglik - result["loglik"])
            rows.append([apart.max(), (apart / theirs.se).max(), (ours.se / theirs.se - 1).abs().max(), fit])
        print(
            f"| {baseline} | {len(rows)} |", " | ".join(f"{worst:.2g}" for worst in np.max(rows, axis=0)), "|"
        )

    print("\n| trial | AIC, spline | AIC, gaussian |")
    for key in public.READINGS:
        try:
            gaussian = f"{public.public_model(key, 'gaussian').aic:.1f}"
        except FitError as error:
            gaussian = str(error)
        print(f"| {key} | {public.public_model(key).aic:.1f} | {gaussian} |")


def paper_coverage(name, **options):
    """The share of the 200 data sets whose 95% interval holds each true coefficient. A failed fit raises."""
    tables = [plain_fit(public.paper_trial(name, number), **options).summary() for number in range(1, 201)]
    ratios = np.exp([1, -1, -0.1])
    return np.mean([(table.lower <= ratios) & (ratios <= table.upper) for table in tables], axis=0)


def coverage():
    met = True
    print("\n| data sets | analysis | coverage of β₁, β₂, γ |")
    analyses = [{"baseline": "spline"}, {"baseline": "gaussian"}, {"baseline": "gaussian", "centre": False}]
    for name in PAPER_FILES:
        for options in analyses:
            shares = paper_coverage(name, **options)
            met &= bool((shares >= LEAST_COVERAGE).all())
            print(f"| {name} | {options} | {shares} |", flush=True)
    return met


if __name__ == "__main__":
    authors()
    public_trials()
    sys.exit(not coverage())
