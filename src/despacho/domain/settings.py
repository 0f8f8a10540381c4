"""The settings of a market day, as `market.toml` holds them."""

import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A table of a settings file: immutable, with no unknown key and no NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Rules(Section):
    """The market design in force for the day."""

    rationing_cost: float = Field(
        gt=0, description="Cost per MWh of unserved demand, surplus or an unmet area minimum."
    )
    reserve_shortfall_cost: float | None = Field(
        default=None, ge=0, description="Cost per MW and hour of missing reserve. Default: half the rationing cost."
    )
    security: Literal["n-1", "none"] = Field(
        default="n-1", description="Whether flows must survive the loss of a line."
    )
    pricing: Literal["energy_only", "fixed_reserves", "co_optimized"] = Field(
        default="energy_only", description="How the price dispatch treats reserves."
    )
    mitigation: Literal["pivotal_part", "whole_offer", "none"] = Field(
        default="pivotal_part", description="Which of a pivotal agent's reserve offers are repriced."
    )
    session_starts: tuple[int, ...] = Field(default=(), description="First period of each intraday session, rising.")
    intraday: Literal["own_periods", "remaining_periods"] = Field(
        default="own_periods", description="The periods that a session settles."
    )
    uplift_payer: Literal["generators", "demand"] = Field(default="generators", description="Who pays the uplift.")
    reserve_uses_ramp: bool = Field(
        default=False, description="Whether upward reserve counts against the ramp up and the start and stop limits."
    )

    @property
    def missing_reserve_cost(self) -> float:
        """`reserve_shortfall_cost` with its default applied."""
        return self.rationing_cost / 2 if self.reserve_shortfall_cost is None else self.reserve_shortfall_cost


class Reliability(Section):
    """The reliability charge."""

    scarcity_price: float | None = Field(
        default=None,
        ge=0,
        description="MPO above which obligations are called, for units with no price of their own.",
    )
    dispatch: Literal["price", "binding"] = Field(
        default="price", description="The day-ahead dispatch that obligations are measured in."
    )


class Solver(Section):
    """When the solver may stop."""

    gap: float = Field(default=1e-4, ge=0, lt=1, description="Relative gap to prove for each dispatch.")
    time_limit: float = Field(default=600, gt=0, description="Seconds of search allowed for each dispatch.")


class Files(Section):
    """Hints for files that cannot be read in only one way."""

    decimal: Literal["auto", ".", ","] = Field(default="auto", description="The decimal mark of the tables.")


class Settings(Section):
    """Everything in `market.toml`."""

    format: Literal[1] = Field(default=1, description="Version of the scenario format.")
    date: datetime.date | None = Field(default=None, description="The operating day.")
    description: str = Field(default="", description="A line about the scenario, shown in reports.")
    currency: str = Field(default="COP", description="Label of all prices and amounts.")
    periods: int = Field(default=24, ge=1, description="Number of periods.")
    period_minutes: int = Field(default=60, ge=1, description="Length of each period.")
    network: str | None = Field(default=None, description="Folder of the network tables, relative to the scenario.")
    rules: Rules
    reliability: Reliability = Reliability()
    solver: Solver = Solver()
    files: Files = Files()

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60
