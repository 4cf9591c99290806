"""Read a series from a file as people save it.

bytes (`source`) → rows of text (`delimited`, `workbook`) → named columns (`layout`) → a checked
time order (`times`) and numbers (`numbers`).
"""

from serialboot_tools.files.reader import read

__all__ = ["read"]
