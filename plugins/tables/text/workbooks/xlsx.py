"""Excel's xlsx and xlsb, read by python-calamine once a survey has shown that a sheet will fit."""

from __future__ import annotations

import io
from collections.abc import Iterator
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from .....core import import_extra
from .sheet import Row, Sheets
from .survey import sheet_members, survey_sheet


def xlsx_sheets(data: bytes) -> Sheets:
    calamine = import_extra("python_calamine", "excel", "Reading a workbook")
    archive = ZipFile(io.BytesIO(data))

    @cache
    def book() -> Any:
        return calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(index: int, member: str, place: str) -> Iterator[Row]:
        survey = survey_sheet(archive, member, place)
        if not survey.extent.values:
            return
        survey.extent.check(survey.extent.height)
        sheet = book().get_sheet_by_index(index, load_merged_cells=False)
        top, left = sheet.start or (0, 0)
        for number, cells in enumerate(sheet.to_python(), top):
            for column, error in survey.errors.get(number, {}).items():
                if 0 <= column - left < len(cells):
                    cells[column - left] = error
            yield Row(number, left, cells)

    for index, (title, member) in enumerate(sheet_members(archive).items()):
        yield title, partial(rows, index, member)
