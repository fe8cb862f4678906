"""The zip archive, its parts and the relationships between them."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from lxml import etree

from xlmvn.atomic import replacing
from xlmvn.errors import InputError

__all__ = ["Package", "Relation", "add_child", "parse_xml"]

_CONTENT_TYPES = "[Content_Types].xml"


class Relation(NamedTuple):
    id: str
    kind: str
    part: str


def parse_xml(content: bytes) -> Any:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    return etree.fromstring(content, parser)


def add_child(parent: Any, tag: str, /, **attributes: str) -> Any:
    """Append an element in its parent's namespace."""
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag), attributes)


class Package:
    """Every part, in memory, so that the output may take the input's place."""

    def __init__(self, path: Path) -> None:
        try:
            with zipfile.ZipFile(path) as archive:
                self._parts: dict[str, bytes] = {name: archive.read(name) for name in archive.namelist()}
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
            raise InputError(f"{path} is cut short or damaged. Copy or download it again.") from None
        self._streams: dict[str, Iterable[str]] = {}
        self._spelling = {name.lower(): name for name in self._parts}

    def _name(self, part: str) -> str:
        return self._spelling.setdefault(part.lower(), part)

    def __contains__(self, part: str) -> bool:
        return self._name(part) in self._parts

    def xml_parts(self) -> list[str]:
        return [name for name in self._parts if name.lower().endswith((".xml", ".vml"))]

    def read(self, part: str) -> bytes:
        return self._parts[self._name(part)]

    def xml(self, part: str) -> Any:
        return parse_xml(self.read(part))

    def put_xml(self, part: str, root: Any) -> None:
        content = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
        self._parts[self._name(part)] = content

    def put_stream(self, part: str, pieces: Iterable[str]) -> None:
        """Replace a part with text that is produced only as it is saved."""
        self._streams[self._name(part)] = pieces

    def relations(self, source: str, kind: str | None = None) -> list[Relation]:
        """The parts that `source` points to; the source "" is the package itself."""
        if _relations_part(source) not in self:
            return []
        found = []
        for link in self.xml(_relations_part(source)).iterfind("{*}Relationship"):
            target = posixpath.join("/", posixpath.dirname(source), unquote(link.get("Target", "")))
            part = posixpath.normpath(target).lstrip("/")
            relation = Relation(link.get("Id"), link.get("Type", "").rpartition("/")[2], part)
            if link.get("TargetMode") != "External" and kind in (None, relation.kind):
                found.append(relation)
        return found

    def outside(self, source: str) -> list[str]:
        """The files and addresses beyond the package that `source` points to."""
        links = self.xml(_relations_part(source)) if _relations_part(source) in self else ()
        return [link.get("Target", "") for link in links if link.get("TargetMode") == "External"]

    def parts_of_type(self, content_type: str) -> list[str]:
        entries = self.xml(_CONTENT_TYPES).iterfind("{*}Override")
        names = (e.get("PartName").lstrip("/") for e in entries if e.get("ContentType") == content_type)
        return [name for name in names if name in self]

    def attach(self, source: str, kind: str, part: str, content_type: str) -> None:
        """Declare a new part, and point to it from `source`."""
        links = self.xml(_relations_part(source))
        used = {link.get("Id") for link in links}
        free = next(f"rId{n}" for n in range(1, len(used) + 2) if f"rId{n}" not in used)
        target = posixpath.relpath(part, posixpath.dirname(source))
        # A Strict package has types of its own, and the link to its workbook shows which family it uses.
        types_used = (link.get("Type", "") for link in self.xml(_relations_part("")))
        family = next(each for each in types_used if each.endswith("/officeDocument")).removesuffix(
            "officeDocument"
        )
        add_child(links, "Relationship", Id=free, Type=family + kind, Target=target)
        self.put_xml(_relations_part(source), links)
        types = self.xml(_CONTENT_TYPES)
        add_child(types, "Override", PartName=f"/{part}", ContentType=content_type)
        self.put_xml(_CONTENT_TYPES, types)

    def detach(self, source: str, relation: Relation) -> None:
        """Remove a part, and every mention of it."""
        mentions = (
            (_relations_part(source), "Id", relation.id),
            (_CONTENT_TYPES, "PartName", f"/{relation.part}"),
        )
        for listing, attribute, value in mentions:
            root = self.xml(listing)
            root[:] = [entry for entry in root if entry.get(attribute) != value]
            self.put_xml(listing, root)
        for part in (relation.part, _relations_part(relation.part)):
            self._parts.pop(self._name(part), None)

    def save(self, path: Path, *, large: bool) -> None:
        """Write the archive. `large` allows a part of over 2 GiB, which not every reader can open."""
        with (
            replacing(path) as scratch,
            # Digits hardly compress, so a higher level takes several times as long to gain a tenth.
            zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for name, content in self._parts.items():
                with archive.open(name, "w", force_zip64=large and name in self._streams) as part:
                    if name in self._streams:
                        for piece in self._streams[name]:
                            part.write(piece.encode())
                    else:
                        part.write(content)


def _relations_part(source: str) -> str:
    folder, name = posixpath.split(source)
    return posixpath.join(folder, "_rels", f"{name}.rels")
