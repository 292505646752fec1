"""Rows of a KML or KMZ file. GDAL is kept out of it, since pyogrio cannot fix its driver."""

import re
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from cranopt import _text
from cranopt._errors import InputError
from cranopt.io._formats import features, files, limits
from cranopt.io._formats.features import Feature
from cranopt.io._formats.rows import Rows, Wanted
from cranopt.io._formats.shapes import Point, Shape

# The titles of the folders around a placemark, outermost first, and the placemark.
_Filed: TypeAlias = tuple[tuple[str, ...], Element]


def _parsed(document: bytes) -> Element:
    """Parse without namespaces, which exports often forget to declare."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type")  # Entities can expand without bound.

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse
    parser.Parse(document.lstrip(), True)
    return builder.close()


def _members(file: files.File) -> list[str]:
    return [n for n in file.members if n.lower().endswith(".kml") and not n.startswith("__MACOSX")]


def matches(file: files.File) -> bool:
    """Whether the file is KML, or a ZIP archive that holds some."""
    head = file.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(_members(file) or (head[:1] == b"<" and re.search(rb"<(\w+:)?kml[\s>]", head)))


def _documents(file: files.File) -> Iterator[bytes]:
    if not file.is_zip:
        limits.check_bytes(len(file.data), limits.MARKUP_BYTES, file.label, "holds")
        yield file.data
        return
    archive, names = files.archive(file.data, file.label), _members(file)
    size = sum(archive.getinfo(name).file_size for name in names)
    limits.check_bytes(size, limits.MARKUP_BYTES, file.label)
    yield from (files.member(archive, name) for name in names)


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return a row for each placemark."""
    label, filed, links = file.label, list[_Filed](), list[str]()
    with files.parsing(label, "KML"):
        for root in map(_parsed, _documents(file)):
            filed += _placemarks(root, ())
            links += [_text_of(link, "*/href") for link in root.iter("NetworkLink")]
        chosen = _choose(filed, wanted, label)
        found = [_feature(placemark) for placemark in chosen]
    if set(links) - set(file.members):
        problem = f"{label} has network links, which are never followed"
        if not found:
            raise InputError(f"{problem}; save what they show as KML")
        wanted.notes.append(f"{problem}.")
    if any(_text_of(placemark, "description") for placemark in chosen):
        wanted.notes.append(f"Ignored the descriptions in {label}; only ExtendedData is read.")
    return features.to_rows(found, features.WGS84, label, wanted)


def _text_of(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _placemarks(parent: Element, folders: tuple[str, ...]) -> Iterator[_Filed]:
    for child in parent:
        if child.tag == "Placemark":
            yield folders, child
        elif child.tag in ("Document", "Folder"):
            title = _text_of(child, "name")
            yield from _placemarks(child, (*folders, title) if title else folders)


def _choose(filed: list[_Filed], wanted: Wanted, label: str) -> list[Element]:
    """Folders often part regions or sites, so all are read unless they part RRHs from UEs."""
    titles = dict.fromkeys(title for folders, _ in filed for title in folders)
    if wanted.sheet is not None:
        title = wanted.choose(titles, label, "folder")
        return [placemark for folders, placemark in filed if title in folders]
    topic_of = {title: wanted.topic_of(title) for title in titles}
    # The innermost title that says anything decides.
    deciding = [next((t for t in folders[::-1] if topic_of[t]), None) for folders, _ in filed]
    topics = {title: topic_of[title] for title in deciding if title}
    matching = dict.fromkeys(title for title, topic in topics.items() if topic == wanted.topic)
    if len(matching) in (0, len(topics)):
        return [placemark for _, placemark in filed]
    wanted.notes.append(f"Read only folder {_text.listing(matching)} of {label}.")
    return [item[1] for item, title in zip(filed, deciding, strict=True) if title in matching]


def _points(text: str) -> list[Point]:
    # Tuples are parted by spaces, though some writers put one after each comma too.
    tuples = ",".join(part.strip() for part in text.split(",")).split()
    points = [tuple(map(float, each.rstrip(",").split(","))) for each in tuples]
    if any(len(point) not in (2, 3) for point in points):
        raise ValueError(f"{text[:60]!r} is not longitude,latitude,altitude")
    return points


def _feature(placemark: Element) -> Feature:
    data = {d.get("name", ""): _text_of(d, "value") for d in placemark.iter("Data")}
    data |= {d.get("name", ""): d.text or "" for d in placemark.iter("SimpleData")}
    if (name := _text_of(placemark, "name")) and "name" not in map(str.casefold, data):
        data = {"name": name, **data}
    shape, height = Shape(), None
    for part in placemark.iter():
        if part.tag == "Point":
            points = _points(_text_of(part, "coordinates"))
            shape.points += points
            # In the other modes an altitude is above the sea, or has no effect.
            if _text_of(part, "altitudeMode") == "relativeToGround":
                height = next((point[2] for point in points if point[2:]), None)
        elif part.tag == "Polygon":
            shape.outlines.append(_points(_text_of(part, "outerBoundaryIs/*/coordinates")))
        elif part.tag in ("LineString", "LinearRing", "Track", "Model"):
            shape.other = True
    return Feature(shape, data, height)
