from .audit import audit_agent as audit_agent
