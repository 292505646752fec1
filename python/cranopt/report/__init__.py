"""A result as one self-contained HTML page. Needs the ``report`` extra."""

from cranopt.report._html import to_html, write_html

__all__ = ["to_html", "write_html"]
