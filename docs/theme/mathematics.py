"""A MkDocs hook that writes mathematics as MathML, which browsers draw with no script or font."""

import html
import re

from latex2mathml.converter import convert

# What the extension arithmatex makes of $...$ and of $$...$$.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content, **_):
    """Convert each formula of a page."""
    return FORMULA.sub(_mathml, content)


def _mathml(formula):
    tag, latex = formula.groups()
    # The converter takes the primes in f''^2 for a superscript too many.
    latex = re.sub(r"(\w'+)\^", r"{\1}^", html.unescape(latex))
    mathml = convert(latex, display="inline" if tag == "span" else "block")
    return f'<{tag} class="formula">{mathml}</{tag}>'
