"""The least that makes an Excel workbook."""

import zipfile

import pandas as pd

_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
    if isinstance(value, pd.Timestamp):
        return f'<c r="{place}" s="1"><v>{(value - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")}</v></c>'
    return f'<c r="{place}"><v>{value}</v></c>'


def save_workbook(path, **sheets):
    """Each sheet is a list of rows, or a dictionary of cells such as `{"A1": 3}`."""
    names = "".join(f'<sheet name="{name}" sheetId="{at}" r:id="{name}"/>' for at, name in enumerate(sheets, 1))
    link = f'<Relationship Id="{{}}" Type="{_RELATIONS}/{{}}" Target="{{}}.xml"/>'.format
    links = "".join(link(name, "worksheet", f"worksheets/{name}") for name in sheets)
    parts = {
        "_rels/.rels": f"<Relationships>{link('book', 'officeDocument', 'xl/workbook')}</Relationships>",
        "xl/workbook.xml": f'<workbook xmlns:r="{_RELATIONS}"><sheets>{names}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
    }
    for name, cells in sheets.items():
        if isinstance(cells, list):
            cells = {f"{chr(65 + x)}{y}": value for y, row in enumerate(cells, 1) for x, value in enumerate(row)}
        body = "".join(map(_cell, cells, cells.values()))
        parts[f"xl/worksheets/{name}.xml"] = f"<worksheet><sheetData><row>{body}</row></sheetData></worksheet>"
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return path
