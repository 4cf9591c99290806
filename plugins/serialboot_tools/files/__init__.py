"""Read a series from a file as people save it.

bytes (`source`) → rows of text (`delimited`, `workbook`) → a table (`layout`, `header`) → chosen
columns (`columns`, `roles`) → times (`times`, `dates`) and values (`numbers`).
"""

from serialboot_tools.files.reader import read

__all__ = ["read"]
