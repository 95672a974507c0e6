"""What the report says so that others can repeat the run."""

from pathlib import PurePosixPath

from calib._base.registry import software
from calib._results.result import Result
from calib._results.sampling import DESIGNS, GLUE_SAMPLE
from calib._store.runs import Study
from calib.report._pages.blocks import Blocks, Fields, Listing, Paragraph, section, tables
from calib.report._pages.text import assignments, counted, without_folders


def blocks(result: Result) -> Blocks:
    archive = result._archive
    yield Fields({name: value for name, value in _search_fields(result).items() if value})
    digests = {f"{k} (observed)": v for k, v in archive.problem.get("observed", {}).items()}
    inputs = archive.problem.get("model", {}).get("inputs", {})
    digests |= {f"{name} (input)": digest for name, digest in inputs.items()}
    if digests:
        caption = "Fingerprints of the stamps and values as read. The same data give the same."
        yield from tables(caption, ["series", "fingerprint"], digests.items())
    if archive.study is None:
        yield Paragraph("The run came from Python code, which a report does not hold.")
    else:
        yield section("Study file", _study, result, archive.study)


def _search_fields(result: Result) -> dict[str, str]:
    archive, plan = result._archive, result._archive.plan
    chosen = f", chosen by {plan.requested}" * (plan.requested not in (None, plan.optimizer))
    planned = f", first planned as {plan.budget}" * (plan.budget != archive.state.budget)
    return {
        "Optimizer": plan.optimizer + chosen,
        "Options": assignments(plan.options),
        "Seed": str(plan.seed),
        "Budget": f"{archive.state.budget}{planned}",
        "Warm start": f"from {counted(len(plan.start), 'parameter set')}" if plan.start else "",
        "Best, with all digits": assignments(result.best.to_dict())  # type: ignore[arg-type]
        if archive.runs.succeeded.size
        else "",
        "Run with": archive.origin["software"],
        "Report written with": software() if software() != archive.origin["software"] else "",
    }


def _study(result: Result, study: Study) -> Blocks:
    name, plan, text = PurePosixPath(study.path).name, result._archive.plan, study.text
    yield Paragraph(f"Save the text below as {name}, with the data where it names them, and run:")
    budgets = dict.fromkeys([plan.budget, result._archive.state.budget])
    command = f"calib run {name} --seed {plan.seed}"
    if plan.optimizer in (GLUE_SAMPLE, *DESIGNS):  # their size is in the file
        yield Listing(command)
    else:
        yield Listing("\n".join(f"{command} --budget {budget}" for budget in budgets))
    if (shown := without_folders(text)) != text:
        yield Paragraph("Absolute paths are cut down to “…/” and the file's name.")
    yield Listing(shown)
