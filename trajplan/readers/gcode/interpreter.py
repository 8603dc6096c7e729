"""The loop that runs a program: plain lines in bulk, and the others one by one."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from trajplan.errors import InputError
from trajplan.numerics.arrays import Array
from trajplan.readers.gcode.batches import Batch
from trajplan.readers.gcode.block import Block
from trajplan.readers.gcode.calls import CALL_CODES, Macros, call_subprogram, return_from_subprogram
from trajplan.readers.gcode.controller import Controller
from trajplan.readers.gcode.cutter.stage import Compensation, ContourError
from trajplan.readers.gcode.dialects import HEAD_LINES, Dialect
from trajplan.readers.gcode.expressions import evaluate
from trajplan.readers.gcode.flow import Flow
from trajplan.readers.gcode.formulas import Formulas
from trajplan.readers.gcode.inches import doubt_units
from trajplan.readers.gcode.languages import with_language
from trajplan.readers.gcode.lines import Line, read_line
from trajplan.readers.gcode.modes import set_modes
from trajplan.readers.gcode.parameters import CUT_FEED
from trajplan.readers.gcode.patterns import drill_pattern
from trajplan.readers.gcode.printers import LEFT_OUT, Overrides
from trajplan.readers.gcode.program import Program
from trajplan.readers.gcode.rows import KIND, PLAIN, RAPID
from trajplan.readers.gcode.saved_modes import SAVING_CODES, SavedModes
from trajplan.readers.gcode.settings import ReaderSettings, StreamWarning
from trajplan.readers.gcode.state import CYCLE, DONE
from trajplan.readers.gcode.switches import ENDS
from trajplan.readers.gcode.syntax import PARSED_LINES, Command, Control, Homing, Statement, Words, steps_of
from trajplan.readers.gcode.tool_tip import refuse_unless_possible
from trajplan.readers.gcode.transcript import Transcript

PLAIN_LINES_PER_STEP = 32  # they cost about as much as a short line in Python
MAX_WARNINGS = 50
EXCERPT_LENGTH = 100
OWN_LINES = "Start a new line after each semicolon."
MOVE_LINE = re.compile(rb"(?im)^[^(;\n]{0,40}[XYZ] *[-+.0-9]")


class Interpreter:
    def __init__(self, program: Program, settings: ReaderSettings, warn: Callable[[str], None]) -> None:
        self._program, self._settings, self._warn = program, settings, warn
        self._warned: set[str] = set()
        head = self._head = program.head(HEAD_LINES)
        if not head.strip() and len(program) < HEAD_LINES:
            raise InputError("the program is empty", program.name, remedy="Check the step that wrote it.")
        self._dialect = Dialect.detect(head, program.name, settings)
        self._controller = Controller(
            settings, self._dialect, head, lambda steps: self.flow.spend(steps), self._warn_once
        )
        self.tracer, self._parameters = self._controller.tracer, self._controller.parameters
        self._saved_modes = SavedModes(self.tracer, self._controller.frames)
        self._formulas = Formulas(
            program, self._parameters, self._dialect.fanuc, self._controller.increments.spelling
        )
        self._overrides = Overrides(self.tracer.state)
        self._parsed = lru_cache(PARSED_LINES)(self._parse)
        self.flow: Flow = Flow(
            program, self._parameters, lambda line: self._parsed(line).statement, settings.max_repeats
        )
        self._macros = Macros(self.flow)
        self._transcript: Transcript | None = None
        if settings.transcribe:
            self._transcript = Transcript(program, self._controller, self._dialect, self._warn_once)
            self._saved_modes.on_use = self._transcript.saved_modes
        self.model_axes = settings.five_axis.axes if settings.five_axis else ()
        self.error: InputError | None = None
        self.ended = False
        self._furthest = 0  # the last line that has run
        self._in_percents = False

    def batches(self) -> Iterator[Batch]:
        """At least one. A bad line ends them, and is left in `error`."""
        compensation = Compensation(self.tracer.position, fanuc=self._dialect.fanuc)
        try:
            for batch in self._programmed():
                for message, line in self._controller.doubts.of_moves():
                    self._warn_once(message, line)
                yield from compensation.follow(batch)
            if not self.error:
                yield from compensation.finish()
        except ContourError as error:
            self.error, self.ended = self._placed(error, error.line), True

    def _programmed(self) -> Iterator[Batch]:
        """The moves before cutter compensation."""
        tracer = self.tracer
        if self._dialect.printer:
            self._warn(f"{self._program.name}: {LEFT_OUT}")
        elif self._settings.inches is None and (doubt := doubt_units(self._head)):
            self._warn_once(*doubt)
        try:
            while not self.ended and self._program.has(self.flow.next):
                self._step()
                while tracer.ready:
                    yield tracer.ready.popleft()
            self._controller.end()
            self._check_end()
            if self._transcript:
                self._transcript.end()
        except InputError as error:
            self.error = (
                error
                if error.place
                else with_language(self._placed(error, tracer.line), self._head, self._program.name)
            )
        self.ended = True
        tracer.close_batch()
        yield from tracer.ready

    def _step(self) -> None:
        line = self.tracer.line = self.flow.next
        self._program.forget_before(line)
        if not self._trace_from(line):
            self._interpret(line)

    def _trace_from(self, line: int) -> bool:
        """Trace plain lines while they come. Returns whether that got anywhere."""
        if self._controller.needs_blocks or self._macros.armed:
            return False
        increments = self._controller.increments
        rows, steps = self._program.rows(line, increments.spelling), 0
        if self._transcript:
            rows = self._transcript.timed_rows(rows, line)
        elif (
            rows[0, KIND] != PLAIN
            and not (self._dialect.printer or increments.matter)
            and self.tracer.state["motion"] >= RAPID
        ):
            rows, steps = self._formulas.filled(rows, line)
        if not len(rows) or rows[0, KIND] != PLAIN:
            return False
        if self.tracer.state["motion"] == CYCLE and not self._transcript and self._drill_from(line, rows):
            return True
        count, fault = self.tracer.follow(rows)
        self.flow.next += count
        self._account(line, count, max(steps, 1 + count // PLAIN_LINES_PER_STEP))
        return count > 0 or fault == DONE

    def _drill_from(self, line: int, rows: Array) -> bool:
        """Drill while the lines give nothing but places. Returns whether this one did."""
        for effort in drill_pattern(self.tracer, rows, lambda: self._interpret(line)):
            self.flow.next += 1
            self._account(self.tracer.line, 1, 1 + effort)
        return self.flow.next != line

    def _interpret(self, line: int) -> None:
        tracer, flow = self.tracer, self.flow
        code, statement, further, warning = self._parsed(line)
        flow.next, effort, depth = line + 1, tracer.effort, flow.depth
        if warning:
            self._warn_once(warning)
        if further and self._transcript:
            raise InputError("G-code output cannot keep several blocks on one line", remedy=OWN_LINES)
        self._execute(statement, code)
        for later_code, later in further:
            if self.ended:
                break
            if (flow.next, flow.depth) != (line + 1, depth) or isinstance(later, Control):
                raise InputError(
                    "a call, a loop or a jump shares its line with other blocks", remedy=OWN_LINES
                )
            self._execute(later, later_code)
        if flow.depth < depth:
            self._saved_modes.return_to(flow.depth)
            self._macros.return_to(flow.depth)
        self._account(line, 1, steps_of(code) + len(further) + tracer.effort - effort)

    def _execute(self, statement: Statement, code: str) -> None:
        if isinstance(statement, Words):
            self._run(statement, code)
        elif isinstance(statement, Control):
            self.flow.steer(statement, self.tracer.line)
        elif isinstance(statement, Command | Homing):
            if self._transcript:
                self._transcript.command(code)
            if isinstance(statement, Homing):
                self._controller.home(statement.letters)
            else:
                self._command(statement.text)
        else:
            self._overrides.apply(statement.text)
            self.tracer.note(statement.text, statement.rest)

    def _account(self, line: int, count: int, steps: int) -> None:
        if line <= self._furthest:
            self.flow.spend(steps)
        self._furthest = max(self._furthest, line + count - 1)

    def _parse(self, line: int) -> Line:
        return read_line(self._program.text(line), self._dialect, self._settings)

    def _run(self, statement: Words, code: str) -> None:
        scope = self._parameters
        if not evaluate(statement.condition, scope):
            return
        block = Block.of(statement, scope, code, self._dialect.fanuc) if statement.words else None
        if block and "units" in block.g and CUT_FEED.upper() in code:  # its value is in the line's own units
            set_modes(block, self.tracer.state)
            block = Block.of(statement, scope, code, self._dialect.fanuc)
        assigned = [(key(scope), evaluate(value, scope)) for key, value in statement.assignments]
        if block:
            refuse_unless_possible(block, self._settings)
        if self._transcript:
            self._transcript.begin_line(code, block, assigned, self.flow.depth)
        for key, value in assigned:
            scope.write(key, value)
        if block is None:
            return
        self._macros.take(block)
        calls_macro = self._macros.follows(block)
        for saving in block.take_m(() if self._dialect.fanuc else SAVING_CODES):
            self._saved_modes.run(saving, self.flow.depth)
        calls = block.take_m(CALL_CODES)
        words = block.take("PL") if calls else {}
        if self._transcript:
            self._transcript.run(block)
        else:
            self._controller.run(block)
        self.ended = any(code in ENDS for code in block.m)
        if calls_macro and calls:
            raise InputError("a move under G66 shares its line with a call", remedy="Give each its own line.")
        if calls_macro:
            self._macros.call_modal()
        elif calls and calls[0] != 99:
            call_subprogram(calls[0], words, self.flow)
        elif calls and (self.flow.depth or "P" in words):
            return_from_subprogram(words, self.flow)
        elif calls:
            self._warn_once(StreamWarning("M99 would start the program again: it is planned once"))
            if self._transcript:
                self._transcript.start_again()
            self.ended = True

    def _command(self, text: str) -> None:
        if text == "%" and self._program.text(self.tracer.line).strip() == "%":
            self.ended = self._in_percents and self.tracer.started
            self._in_percents = self._in_percents or not self.tracer.started
        elif text == "%WAIT":
            self.tracer.note()
        elif text == "$H":
            self._controller.frames.home()
        elif text.startswith(("$J", "$H")) or (text.startswith("%") and "=" in text):
            raise InputError(
                "jogs, homing of single axes and a sender's variables are not supported",
                remedy="Write the line as G-code.",
            )
        elif not text.startswith("%"):
            self._warn_once(StreamWarning("lines for grbl itself ($ and the like) are left out"))

    def _check_end(self) -> None:
        program = self._program
        if self.flow.depth and not self.ended:
            raise InputError("the file ends inside a subprogram", remedy="End it with M99 or 'endsub'.")
        if program.is_file and not program.keep_all and next(program.matching(MOVE_LINE, self.flow.next), 0):
            self._warn_once("the program ends here, and the moves after this line are not run")

    def _warn_once(self, message: str, line: int = 0) -> None:
        if self._transcript and isinstance(message, StreamWarning):
            return
        if message not in self._warned and len(self._warned) < MAX_WARNINGS:
            self._warned.add(message)
            self._warn(f"{self._program.name}:{line or self.tracer.line}: {message}")

    def _placed(self, error: InputError, line: int) -> InputError:
        program = self._program
        text = " ".join(program.text(line).split()) if line >= program.first_kept else ""
        excerpt = "".join(letter if letter.isprintable() else "?" for letter in text[:EXCERPT_LENGTH])
        return InputError(error.cause, f"{program.name}:{line}", excerpt, error.remedy)
