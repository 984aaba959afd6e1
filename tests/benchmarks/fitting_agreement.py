"""How closely the fit agrees with its references, and its coverage on the paper's own data sets.

python -m tests.benchmarks.fitting_agreement

It needs ../shared. The tests in tests/fitting hold the same figures to their tolerances.
"""

import numpy as np

from aftcore import FitError
from tests.fitting import public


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


def coverage():
    print("\n| data sets | analysis | coverage of β₁, β₂, γ |")
    analyses = [{"baseline": "spline"}, {"baseline": "gaussian"}, {"baseline": "gaussian", "centre": False}]
    for name in public.PAPER_FILES:
        for options in analyses:
            print(f"| {name} | {options} | {public.paper_coverage(name, **options)} |")


if __name__ == "__main__":
    authors()
    public_trials()
    coverage()
