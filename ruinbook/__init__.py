"""The tools that build, publish and mark the book, behind the `ruinkit` command."""

import sys

# If this is installed, nbformat's validator spends a second of every start on its grammar of
# international addresses, which no notebook's schema uses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
