"""Test the claims, and write the numbers that the text quotes."""

from pathlib import Path

from fluxcoex._audit import report
from fluxcoex._audit.schema import read_claims
from fluxcoex._audit.verdicts import judge
from fluxcoex._tables import write_csv
from fluxcoex._workflow.data import Data
from fluxcoex._workflow.files import replacing, write_text
from fluxcoex._workflow.layout import Plan


def run(plan: Plan) -> None:
    results = Path(plan["results"])
    claims = read_claims(Path(plan["manuscript"], "claims.yaml"))
    data = Data(results / "tables", tuple(plan["experiments"]))
    outcomes = judge(claims, data)
    with replacing(results / "claims.csv") as temporary:
        write_csv(report.claims_table(claims, outcomes), temporary)
    write_text(results / "tex" / "numbers.tex", report.numbers_tex(claims, outcomes, data))
    write_text(results / "tex" / "claims.tex", report.claims_tex(claims, outcomes))
    write_text(results / "warnings.txt", report.warnings(claims, outcomes, plan["preview"]))
