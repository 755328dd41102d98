"""What the demo does and says. Each step shows a command, and prints what that command would print."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kgguard import offline
from kgguard.cli.render.failures import refusal_document
from kgguard.cli.render.history import findings_lines, log_lines
from kgguard.cli.render.migrations import migrated_lines
from kgguard.cli.render.proofs import proofs_lines
from kgguard.cli.render.values import row_lines
from kgguard.cli.render.violations import refusal_lines
from kgguard.cli.render.writes import outcome_lines
from kgguard.cli.screen import Line, Screen, Styled
from kgguard.connection import Connection
from kgguard.model.results import Outcome, Rejected, Result

_WIDTH = 96
_NEEDED = "DISJOINT SocialWorker, Psychologist;"


@dataclass
class Story:
    kg: Connection
    screen: Screen
    steps: list[dict[str, Any]] = field(default_factory=list)

    def tell(self) -> None:
        opening = (self._clinic, self._evolution, self._inference, self._refusal)
        for chapter in (*opening, self._proof, self._catalogue, self._history):
            chapter()
        self.screen.result({"ok": True, "steps": self.steps})

    def _clinic(self) -> None:
        self._say(
            "A children's clinic",
            "It screens children for adverse experiences, gives them a social worker or a psychologist, and codes "
            "their cases in ICD-10-CM. The patients and the staff are made up. The codes are real: they are an extract "
            "of two releases by the CDC's National Center for Health Statistics, a work of the US government.",
        )
        self._migrate("--to 4", to="4")

    def _evolution(self) -> None:
        self._say(
            "A migration changes the schema and the data together, and shows its impact first",
            "The next three make fathers parents, rename Counsellor to SocialWorker, and lower the cap on caseloads "
            "from twelve to ten, which sends two of Wanda's patients to the waiting list.",
        )
        self._migrate("--to 7 --dry-run", to="7", dry_run=True)
        self._migrate("")

    def _inference(self) -> None:
        self._say("Say one thing, and what follows is stored too", "Alice is a girl who lives with Bob.")
        bob = 'CREATE (:Boy:Patient {id: "bob", name: "Bob"})'
        self._wrote(f"run '{bob}'", self.kg.run(bob, message="Admit Bob"), brief=True)
        alice = {"id": "alice", "name": "Alice", "lives_with": "bob"}
        command = "call admit_girl -p id=alice -p name=Alice -p lives_with=bob"
        self._wrote(command, self.kg.call("admit_girl", alice, message="Admit Alice"))
        self._say(None, "Her screening finds physical abuse. That also says something about Bob.")
        reported = self.kg.call("report_physical_abuse", {"patient": "alice"}, message="Screen Alice")
        self._wrote("call report_physical_abuse -p patient=alice", reported)
        self._say(None, "Inferred facts are ordinary labels and relationships, so any Cypher client sees them.")
        rows = self.kg.query(query := "MATCH (c:NeedsScreening) RETURN c.name AS child")
        self._show(f"query '{query}'", rows, row_lines(rows.columns, rows.rows))

    def _refusal(self) -> None:
        self._say("A write that breaks a constraint does not commit", "Wanda has ten patients. Here is an eleventh.")
        statement = 'MATCH (p:Patient {id: "alice"}), (w {id: "wanda"}) CREATE (p)-[:ASSIGNED_TO]->(w)'
        try:
            self._wrote(f"run '{statement}'", self.kg.run(statement))
        except Rejected as refusal:
            self._show(f"run '{statement}'", refusal_document(refusal), refusal_lines(refusal))

    def _proof(self) -> None:
        self._say(
            "A rule can be proved safe before it ever runs",
            "The strategy intake shares out the patients by eight rules. This holds for every graph.",
        )
        proofs = offline.prove("migrations", rule="intake")
        self._show("prove migrations --rule intake", proofs, proofs_lines(proofs))
        self._say(None, f"The article that the clinic comes from lacks the line {_NEEDED} Without it:")
        Path("as-printed.kg").write_text(self.kg.schema().text.replace(_NEEDED, ""), encoding="utf-8")
        proofs = offline.prove("as-printed.kg", rule="to_worker")
        self._show("prove as-printed.kg --rule to_worker", proofs, proofs_lines(proofs, with_cypher=False))

    def _catalogue(self) -> None:
        self._say("When the catalogue changes, find the records that it invalidates", "Six cases are coded in 2021.")
        self._import_codes(2021)
        links = {"patient": "CASE_OF", "code": "CODED_AS"}
        cases = self.kg.import_csv("cases.csv", as_class="Case", links=links, message="Six cases", tag="coded")
        self._wrote("import cases.csv --as Case --link patient=CASE_OF --link code=CODED_AS --tag coded", cases)
        self._say(None, "By 2025, Z59.0 (homelessness) is split in three, and T40.7X (cannabis poisoning) is gone.")
        self._import_codes(2025)
        findings = self.kg.ida("coded")
        self._show("ida --from coded", findings, findings_lines(findings))

    def _history(self) -> None:
        self._say("Every commit is a version", "The refused write left nothing behind.")
        log = self.kg.log()
        self._show("log", log, log_lines(log))
        self._say("Your turn", "`kgguard init` writes a starter schema, and `kgguard --help` lists the commands.")

    def _migrate(self, arguments: str, *, to: str | None = None, dry_run: bool = False) -> None:
        migrated = self.kg.migrate("migrations", to=to, dry_run=dry_run)
        self._show(f"migrate {arguments}".strip(), migrated, migrated_lines(migrated))

    def _import_codes(self, year: int) -> None:
        file, links = f"icd10cm-{year}.csv", {"parent": "CHILD_OF"}
        outcome = self.kg.import_csv(file, as_class="Code", links=links, sync=True, message=f"ICD-10-CM {year}")
        self._wrote(f"import {file} --as Code --link parent=CHILD_OF --sync", outcome)

    def _wrote(self, command: str, outcome: Outcome, *, brief: bool = False) -> None:
        self._show(command, outcome, list(outcome_lines(outcome))[: 1 if brief else None])

    def _show(self, command: str, result: Result | dict[str, Any], lines: Iterable[Line]) -> None:
        document = result if isinstance(result, dict) else result.model_dump(mode="json")
        self.steps.append({"command": f"kgguard {command}", "result": document})
        indented: list[Line] = [["  ", *([line] if isinstance(line, str) else line)] for line in lines]
        self._print(["", [Styled(f"  $ kgguard {command}", "code")], *indented])

    def _say(self, title: str | None, text: str) -> None:
        heading: list[Line] = ["", [Styled(title, "strong")], [Styled("-" * len(title), "faint")]] if title else []
        self._print(["", *heading, *textwrap.wrap(text, _WIDTH)])

    def _print(self, lines: list[Line]) -> None:
        if not self.screen.json:
            self.screen.result(None, lines)
