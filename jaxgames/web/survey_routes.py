"""The routes of a survey. No answer of theirs holds a game's real name."""

import threading

from fastapi import APIRouter

from jaxgames.jobs.surveys.answers import RATINGS, VERDICTS, plain_name
from jaxgames.jobs.surveys.schedule import RUNS, Question, Schedule
from jaxgames.text.errors import InputError, check_choice
from jaxgames.web.lobby import Lobby, described, tile
from jaxgames.web.routes import Body, Json
from jaxgames.web.table import Refused


class Subject(Body):
    subject: str


class Answered(Subject):
    number: int  # of the question
    answer: str


def surveying(lobby: Lobby, schedule: Schedule) -> APIRouter:
    router = APIRouter(prefix="/api/survey")
    tables: dict[Question, str] = {}  # so that a reload comes back to the same run
    lock = threading.Lock()

    def run_of(question: Question) -> Json:
        with lock:
            for closed in [asked for asked, name in tables.items() if name not in lobby.tables]:
                del tables[closed]
            if question not in tables:
                tables[question] = lobby.tables.admit(lobby.new_table(lobby.games[question.game]))
            name = tables[question]
        with lobby.table(name) as table:
            return {
                "id": name,
                "game": described(table.game, table.players, question.alias),
                "view": table.view(),
            }

    @router.post("/question")
    def question(body: Subject) -> Json:
        asked = schedule.next_question(plain_name(body.subject, "Your name"))
        if asked is None:
            return {"kind": "done"}
        progress = {"number": asked.number, "total": asked.total}
        if asked.blank.run:
            return progress | {"kind": "run", "run": asked.blank.run, "runs": RUNS, **run_of(asked)}
        return progress | {
            "kind": "comparison",
            "game": tile(lobby.games[asked.game], asked.alias),
            "baseline": tile(lobby.games[asked.baseline], asked.baseline_alias),
        }

    @router.post("/answer", status_code=204)
    def answer(body: Answered) -> None:
        asked = schedule.next_question(plain_name(body.subject, "Your name"))
        if asked is None or asked.number != body.number:
            raise Refused("That is not the open question.")
        word = check_choice("answer", body.answer, RATINGS if asked.blank.run else VERDICTS)
        try:
            is_new = schedule.record(asked, word)
        except InputError as error:
            raise Refused(f"Your answer was not saved. {error}", 507) from error
        if not is_new:
            raise Refused("That is not the open question.")
        lobby.tables.close(tables.get(asked, ""))

    return router
