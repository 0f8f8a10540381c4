"""A second reading of the market rules, which re-checks every result. It imports only the domain's nouns."""

from despacho.audit.run import audit_run
from despacho.audit.stage import audit_stage

__all__ = ["audit_run", "audit_stage"]
