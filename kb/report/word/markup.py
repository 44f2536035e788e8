"""The pieces of WordprocessingML that python-docx has no method for."""

from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph

# Word measures in twips, twentieths of a point, and pictures in English Metric Units.
TWIPS_PER_PIXEL = 15
EMU_PER_PIXEL = 9525


def w(tag: str, *children: Any, **attributes: object) -> Any:
    """An element of Word's main namespace: `w("jc", val="right")`."""
    element = OxmlElement(f"w:{tag}")
    for name, value in attributes.items():
        element.set(qn(f"w:{name}"), str(value))
    element.extend(children)
    return element


def add_field(paragraph: Paragraph, instruction: str, shown: object) -> None:
    """A value that Word works out, such as PAGE. It reads `shown` until Word has done so."""
    code = w("instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    for part in (w("fldChar", fldCharType="begin"), code, w("fldChar", fldCharType="separate")):
        paragraph._p.append(w("r", part))
    paragraph.add_run(str(shown))
    paragraph._p.append(w("r", w("fldChar", fldCharType="end")))


def keep_with_next(block: Any) -> None:
    """Let no page end within or after a paragraph, a row or a table."""
    for paragraph in block.iter(qn("w:p")):
        paragraph.get_or_add_pPr().keepNext_val = True
