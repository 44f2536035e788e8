"""An invented paper, as a PDF whose words stand at known places and as a converter's text."""

import io

import pypdf

SOURCE = "doe-2020"
VALUES = """\
key,species,analyte,kind,value,spread,locator,source_key,source_authors,source_year,source_title
cd-ae,Arenicola marina,Cd,AE,23.5 (1–70) %,,Table 1,doe-2020,"Doe, J.",2020,Made-up worms
cd-ke,Arenicola marina,Cd,ke,0.030 d-1,,Table 1,,,,
zn-ke,Arenicola marina,Zn,ke,0.030 d-1,,Table 1,,,,
mussel-ke,Mytilus edulis,Zn,ke,0.030 d-1,,Table 1,,,,
cd-kd,Arenicola marina,Cd,Kd,1.5 × 10^5 l/kg,,Table 1,,,,
ir,Arenicola marina,,IR,0.35 ± 0.07 g/g/d,SD,Results,,,,
"""
ROWS = [
    ("Animal", "Term", "Cd", "Zn"),
    ("A. marina", "AE", "23.5 (1-70)", "10.5"),
    ("", "ke", "0.030", "0.030"),
    ("", "Kd", "1.5 x 10", "400"),
    ("M. edulis", "ke", "0.030", "0.030"),
]
FILLER = "the worms were kept in clean water for some days"
TEXT = (
    f"## Methods\n\nAn earlier study gave Cd a ke of 0.030, and {FILLER} at 0.35 m.\n\n"
    "## Results\n\nThe ingestion rate was $0.35 \\pm 0.07$ g/g/d. <script>alert(1)</script>\n\n"
    "Table 1. Rate constants\n\n"
    + "\n".join("\t".join(row) for row in ROWS).replace("1.5 x 10", "$1.5 \\times 10^{5}$")
)
WIDTH, HEIGHT = 600, 800
COLUMNS, TOP, LEADING = (320, 380, 430, 510), 680, 14


def words(text, x, y, size=9, font="Plain"):
    escaped = text.replace("(", "\\(").replace(")", "\\)")
    return f"BT /{font} {size} Tf {x} {y} Td ({escaped}) Tj ET\n"


def table(caption_y=TOP + 20):
    drawn = words("Table 1. Rate constants", COLUMNS[0], caption_y)
    for number, row in enumerate(ROWS):
        y = TOP - LEADING * number
        for x, cell in zip(COLUMNS, row, strict=True):
            drawn += words(cell, x, y) if cell else ""
            if cell == "1.5 x 10":
                drawn += words("5", x + 32.5, y + 3.5, size=6)
    return drawn


def left_column():
    """Prose beside the table, which has the table's numbers and subjects in it."""
    lines = [f"{FILLER} Zn ke 0.030"] * 12
    return "".join(words(line, 40, TOP + 20 - 11 * number) for number, line in enumerate(lines))


def first_page():
    lines = [
        "Methods",
        f"{FILLER} at 0.35 m",
        "Results",
        "The ingestion rate was 0.35 ± 0.07 g/g/d",
    ]
    return "".join(words(line, 40, TOP - 12 * number) for number, line in enumerate(lines))


def pdf(*pages):
    """A PDF with these content streams."""
    writer, name = pypdf.PdfWriter(), pypdf.generic.NameObject

    def dictionary(**entries):
        return pypdf.generic.DictionaryObject({name(f"/{k}"): v for k, v in entries.items()})

    def font(face):
        return dictionary(
            Type=name("/Font"),
            Subtype=name("/Type1"),
            BaseFont=name(face),
            Encoding=name("/WinAnsiEncoding"),
        )

    for drawn in pages:
        page, stream = writer.add_blank_page(WIDTH, HEIGHT), pypdf.generic.DecodedStreamObject()
        stream.set_data(drawn.encode("cp1252"))
        fonts = dictionary(Plain=font("/Helvetica"), Other=font("/Courier"))
        page[name("/Resources")] = dictionary(Font=fonts)
        page.replace_contents(stream)
    return written(writer)


def written(writer):
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()


def encrypted(content, password):
    writer = pypdf.PdfWriter(clone_from=io.BytesIO(content))
    writer.encrypt(user_password=password, owner_password="owner", algorithm="RC4-128")
    return written(writer)


PDF = pdf(first_page(), left_column() + table())
SCAN = pdf("0.5 g 50 50 500 700 re f")
