"""Read a series from a file as people save it.

bytes (`source`, `formats`) → rows of text (`delimited`, `workbook`) → a table (`layout`, `header`)
→ chosen columns (`columns`, `roles`) → times (`times`, `dates`) and values (`numbers`, `codes`).

The plain middle of a long file goes to a fast parser (`body`), and formats that name their columns
(`records`) need no layout. Both give columns whose text is made only on demand (`lazy`).
"""

from serialboot_tools.files.reader import read

__all__ = ["read"]
