"""The keys of a study file."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from validation.study.errors import Misplaced, lower_keys, unknown
from validation.study.numbers import numbers
from validation.study.question import Question

FORMAT_VERSION = 1

OUR_SOLVERS = ("analytic", "fem", "montecarlo")
"""The names that every study may use without saying where the solver is."""

Number = Annotated[float, Field(allow_inf_nan=False, strict=True), BeforeValidator(numbers)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False, strict=True), BeforeValidator(numbers)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False, strict=True), BeforeValidator(numbers)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Options = dict[str, Any]


class Table(BaseModel):
    """A table whose keys may be in any letter case, and where a wrong one gets a suggestion."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        given = lower_keys(given)
        if isinstance(given, dict) and cls.model_config["extra"] == "forbid":
            for key in given:
                if key not in cls.model_fields:
                    raise Misplaced(key, unknown("key", key, cls.model_fields))
        return given


class Reference(Table):
    """Published values. With `weights`, each is that combination of the answer's entries."""

    value: list[Number] = Field(min_length=1)
    error_bound: NonNegative
    source: Text
    weights: list[list[Number]] | None = None

    def fits(self, size: int) -> bool:
        if not self.weights:
            return len(self.value) == size
        return [len(row) for row in self.weights] == [size] * len(self.value)


class Term(Table):
    """factor x value^power x ln(1 / value)^logs."""

    factor: Number
    power: Number = 0.0
    logs: int = Field(0, ge=0, le=4)


class Asymptote(Table):
    """A published form that the answer approaches, as a sum of terms in a convergence study's value."""

    terms: list[Term] = Field(min_length=1, max_length=10)
    source: Text

    def at(self, value: float) -> float:
        return float(
            sum(t.factor * np.float64(value) ** t.power * (-np.log(value)) ** t.logs for t in self.terms)
        )


class ProblemTable(Table):
    """What checks and convergence studies share. Any other key is an argument of the observable."""

    model_config = ConfigDict(extra="allow", frozen=True)

    id: Text
    observable: Text
    note: str = ""
    sweep: dict[str, Any] = {}
    resolution: Positive | None = None
    own_resolution: Positive | None = None
    relative_to: Literal["largest", "each", "one"] = "largest"


class CheckTable(ProblemTable):
    solvers: list[Text] | None = Field(None, min_length=1)
    require: list[Text] | None = None
    options: dict[str, Options] = {}
    deterministic_resolution: Positive | None = None
    allowance: NonNegative = 0.0
    allowance_reason: str = ""
    reference: Reference | None = None
    identity: Text | None = None
    judges: Literal["all", "ours", "yours"] = "all"

    @model_validator(mode="before")
    @classmethod
    def _migrated(cls, given: Any) -> Any:
        """`judges` was once called `guests`."""
        if not isinstance(given, dict) or "guests" not in (given := lower_keys(given)):
            return given
        old = given.pop("guests")
        return {"judges": {"True": "all", "False": "ours", "only": "yours"}.get(str(old), old)} | given

    @model_validator(mode="after")
    def _consistent(self) -> "CheckTable":
        if self.allowance and not self.allowance_reason.strip():
            raise Misplaced("allowance", "an allowance needs an allowance_reason that names the known bias")
        if self.identity and self.reference:
            raise Misplaced("reference", "an identity takes no reference")
        return self


class ConvergenceTable(ProblemTable):
    solver: Text
    parameter: Text
    values: list[Positive] = Field(min_length=3, max_length=50)
    options: Options = {}
    expected_order: Positive | None = None
    order_tolerance: Positive = 0.15
    order_resolution: Positive = 0.35
    unbiased: bool = False
    increasing: bool = False
    replicates: int = Field(32, ge=8, le=1000)
    entry: int | None = Field(None, ge=0)
    against: Text | None = None
    limit: Options = {}
    asymptote: Asymptote | None = None
    reference: Reference | None = None

    @model_validator(mode="after")
    def _consistent(self) -> "ConvergenceTable":
        if len(set(self.values)) < len(self.values):
            raise Misplaced("values", "values must all differ")
        if (self.increasing or self.parameter == "walkers") and not all(v.is_integer() for v in self.values):
            raise Misplaced("values", f"values of {self.parameter} must be whole numbers")
        if self.unbiased and self.expected_order:
            raise Misplaced("expected_order", "an unbiased solver has no order; give one of the two")
        if self.reference and self.reference.weights:
            raise Misplaced("reference", "a convergence study's reference takes no weights")
        return self


class GridTable(Table):
    """Three results on refined meshes, and what their analysis should give, as printed in a source."""

    id: Text
    sizes: list[Positive] | None = None
    cells: list[Positive] | None = None
    values: list[Number]
    safety_factor: Positive = 1.25
    expect: dict[
        Literal["order", "limit", "fine_index", "coarse_index"],
        Annotated[str, StringConstraints(pattern=r"^-?[0-9]{1,20}\.[0-9]{1,20}%?$")],
    ] = Field(min_length=1)
    source: Text

    @model_validator(mode="after")
    def _consistent(self) -> "GridTable":
        given = self.sizes or self.cells or []
        if (self.sizes and self.cells) or not 3 <= len(set(given)) == len(given) == len(self.values):
            raise ValueError("give sizes or cells: three or more different numbers, one for each value")
        return self


class StudyTable(Table):
    format_version: int = FORMAT_VERSION
    title: str = ""
    include: list[Literal["gate", "full"]] = []
    false_alarm: Annotated[Positive, Field(ge=1e-12, le=0.5)] = 1e-3
    since: Text | None = None  # Studies may still have it, but the table of editions has taken its place.
    resolution: Positive = 0.02
    deterministic_resolution: Positive = 1e-5
    require: list[Text] = []
    time_limit: Positive | None = None
    solvers: dict[str, Options] = {}
    domains: dict[str, Options] = {}
    checks: list[Options] = []
    convergence: list[Options] = []
    grids: list[GridTable] = []
    accept: Any = None
    refine: Any = None
    expected_order: Any = None
    spend: Any = None

    @property
    def question(self) -> Question:
        return Question.read(self.accept, self.refine, self.expected_order)

    @model_validator(mode="after")
    def _has_a_question(self) -> "StudyTable":
        try:
            _ = self.question
        except ValueError as error:
            raise Misplaced(str(error).split()[0].strip(":"), str(error)) from None
        return self
