"""What the report says so that others can repeat the run."""

from pathlib import PurePosixPath

from calib._base.registry import software
from calib._results.result import Result
from calib._results.view import ResultView
from calib._store.records import StudyRecord
from calib.report._pages.blocks import Blocks, Fields, Listing, Paragraph, section, tables
from calib.report._pages.text import assignments, counted, without_folders


def blocks(result: Result) -> Blocks:
    view = ResultView(result)
    yield Fields({name: value for name, value in _search_fields(result).items() if value})
    digests = {f"{k} (observed)": v for k, v in view.problem.observed.items()}
    inputs = view.problem.model.inputs
    digests |= {f"{name} (input)": digest for name, digest in inputs.items()}
    if digests:
        caption = "Fingerprints of the stamps and values as read. The same data give the same."
        yield from tables(caption, ["series", "fingerprint"], digests.items())
    if view.study is None:
        yield Paragraph("The run came from Python code, which a report does not hold.")
    else:
        yield section("Study file", _study, result, view.study)


def _search_fields(result: Result) -> dict[str, str]:
    view = ResultView(result)
    plan = view.plan
    values = assignments(result.best.to_dict()) if view.has_best else ""  # type: ignore[arg-type]
    outcome = {
        f"{view.best_word.capitalize()}, with all digits": values,
        "Run with": view.origin.software,
        "Report written with": software() if software() != view.origin.software else "",
    }
    if view.kind.is_given:
        return outcome
    chosen = "" if plan.requested in (None, plan.optimizer) else f", chosen by {plan.requested}"
    planned = "" if plan.budget == view.budget else f", first planned as {plan.budget}"
    return {
        "Optimizer": plan.optimizer + chosen,
        "Options": assignments(plan.options),
        "Seed": str(plan.seed),
        "Batch": str(plan.batch or ""),
        "Budget": f"{view.budget}{planned}",
        "Warm start": f"from {counted(len(plan.start), 'parameter set')}" if plan.start else "",
        **outcome,
    }


def _study(result: Result, study: StudyRecord) -> Blocks:
    view = ResultView(result)
    name, plan, text = PurePosixPath(study.path).name, view.plan, study.text
    yield Paragraph(f"Save the text below as {name}, with the data where it names them, and run:")
    budgets = dict.fromkeys([plan.budget, view.budget])
    command = f"calib run {name}" + ("" if view.kind.is_given else f" --seed {plan.seed}")
    command += f" --batch {plan.batch}" if plan.batch else ""
    if view.kind.is_laid_out:  # their size is in the file
        yield Listing(command)
    else:
        yield Listing("\n".join(f"{command} --budget {budget}" for budget in budgets))
    if view.has_best and not view.is_stored_choice:
        yield Paragraph("This report departs from the study's compromise. See Settings.")
    if (shown := without_folders(text)) != text:
        yield Paragraph("Absolute paths are cut down to “…/” and the file's name.")
    yield Listing(shown)
