"""The register of members, which the plan and the fund share."""

from schemas.members import Members
from tasks.ingest.company_tables import add_company_table

add_company_table(Members)
