"""Last period's reports, taken in when a season starts: to hold against, and to prefill templates with."""

from collections.abc import Iterable

from batch.blanks import next_filling
from batch.calculation import Calculation
from batch.season.last_year import quantities, stated_by
from batch.season.records import Cells, LastAnswers, LastYear, as_raw, as_typed
from batch.season.register import Register, as_json, from_json
from batch.workbooks.template import Answers, Filling


def remember(register: Register, calculation: Calculation, sids: Iterable[int]) -> None:
    def stored(answers: Answers) -> Cells:
        return {key: as_typed(value) for key, value in answers.items()}

    amounts = quantities(calculation)
    for sid in sids:
        submission = calculation.submissions[sid]
        filling = next_filling(submission, register.period)
        answers = LastAnswers(
            stored(filling.facility),
            {key: [stored(row) for row in rows] for key, rows in filling.tables.items()},
            filling.last_period,
            {
                key: [as_typed("" if value is None else value) for value in values]
                for key, values in filling.last_figures.items()
            },
        )
        report = LastYear(
            {name: quantity.amount for name, quantity in amounts.get(sid, {}).items()}, stated_by(submission)
        )
        register.add_last_year(submission.facility_id, report, as_json(answers))


def filling_for(register: Register, facility_id: str, name: str) -> Filling:
    """The roster's name stands over last period's, since the facility may have been sold."""

    def restored(cells: Cells) -> Answers:
        return {key: as_raw(typed) for key, typed in cells.items()}

    own = {"facility_id": facility_id, "period": register.period} | ({"facility_name": name} if name else {})
    if (text := register.last_answers(facility_id)) is None:
        return Filling(own)
    last = from_json(LastAnswers, text)
    return Filling(
        {**restored(last.facility), **own},
        {key: [restored(row) for row in rows] for key, rows in last.tables.items()},
        last.period,
        {key: [as_raw(typed) for typed in values] for key, values in last.figures.items()},
    )
