"""The parts of an HDF5 dataset that hold no values. HDF5 reads them as zeros, without a word."""

import math
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .containers import Gap

Box = list[range]  # one range for each axis

MAX_DEPTH = 8  # of virtual datasets within virtual datasets


def open_file(path: Path, **cache: Any) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False, **cache)
    except OSError:  # this process already has the file open, with a lock
        return h5py.File(path, "r", **cache)


def first_gap(dataset: h5py.Dataset, box: Box, axis: int, depth: int = 0) -> Gap | None:
    """The least index along `axis` at which a part of the box has no values."""
    stored = [range(span.start, min(span.stop, n)) for span, n in _pairs(box, dataset.shape)]
    unwritten = Gap(box[axis].start, "was never written")
    if not all(stored) or any(k != axis and stored[k] != box[k] for k in range(len(box))):
        return unwritten
    if dataset.is_virtual:
        gap = _virtual_gap(dataset, stored, axis, depth)
    elif dataset.chunks:
        gap = _chunk_gap(dataset, stored, axis)
    else:
        gap = None if dataset.external or dataset.id.get_storage_size() else unwritten
    if gap is None and stored[axis] != box[axis]:
        return unwritten._replace(row=stored[axis].stop)
    return gap


def _pairs(first: Any, second: Any) -> list[tuple[Any, Any]]:
    return list(zip(first, second, strict=True))


def _chunk_gap(dataset: h5py.Dataset, box: Box, axis: int) -> Gap | None:
    chunk, count = dataset.chunks, dataset.id.get_num_chunks()
    if count >= math.prod(math.ceil(n / size) for n, size in _pairs(dataset.shape, chunk)):
        return None
    corners: list[tuple[int, ...]] = []
    if hasattr(dataset.id, "chunk_iter"):
        dataset.id.chunk_iter(lambda info: corners.append(info.chunk_offset))
    else:  # before HDF5 1.10.10; it takes quadratic time
        corners = [dataset.id.get_chunk_info(k).chunk_offset for k in range(count)]
    needed = [range(span[0] // size, span[-1] // size + 1) for span, size in _pairs(box, chunk)]
    written = np.array(corners, np.int64).reshape(-1, len(box)) // chunk
    inside = ((written >= [s.start for s in needed]) & (written < [s.stop for s in needed])).all(1)
    counts = np.bincount(written[inside, axis], minlength=needed[axis].stop)[needed[axis].start :]
    short = np.flatnonzero(counts < math.prod(map(len, needed)) // len(needed[axis]))
    if not short.size:
        return None
    row = max(box[axis].start, needed[axis][short[0]] * chunk[axis])
    # The writer may have stopped within the chunk before.
    where: list[int | slice] = [slice(span.start, span.stop) for span in box]
    for before in range(row - 1, max(box[axis].start, row - chunk[axis] + 1) - 1, -1):
        where[axis] = before
        values = dataset[tuple(where)]
        if not np.all((values == dataset.fillvalue) | np.isnan(values)):
            break
        row = before
    return Gap(row, "was never written")


def _virtual_gap(dataset: h5py.Dataset, box: Box, axis: int, depth: int) -> Gap | None:
    if depth > MAX_DEPTH:
        return Gap(box[axis].start, "is a virtual dataset that refers to itself")
    gaps, uncovered = [], _selection(dataset.shape, box)
    for source in dataset.virtual_sources():
        slabs = _slabs(source.vspace, dataset.shape)
        shared = _selection(dataset.shape, box)
        for slab in slabs:
            uncovered.select_hyperslab(*slab, op=h5py.h5s.SELECT_NOTB)
        if len(slabs) == 1:
            shared.select_hyperslab(*slabs[0], op=h5py.h5s.SELECT_AND)
        if shared.get_select_npoints() and (fault := _fault(dataset, source, shared, depth)):
            cause = f"comes from {source.dset_name} in {source.file_name}, which {fault}"
            gaps.append(Gap(shared.get_select_bounds()[0][axis], cause))
    if uncovered.get_select_npoints():
        gaps.append(Gap(uncovered.get_select_bounds()[0][axis], "is mapped to no source"))
    return min(gaps, default=None)


def _selection(shape: tuple[int, ...], box: Box) -> h5py.h5s.SpaceID:
    space = h5py.h5s.create_simple(shape)
    space.select_hyperslab(tuple(span.start for span in box), tuple(map(len, box)))
    return space


def _slabs(space: h5py.h5s.SpaceID, shape: tuple[int, ...]) -> list[tuple[Any, ...]]:
    """A selection as the (start, count, stride, block) of hyperslabs, none of them unlimited."""
    ones = (1,) * len(shape)
    if space.get_select_type() == h5py.h5s.SEL_ALL:
        return [((0,) * len(shape), ones, ones, shape)]
    if space.is_regular_hyperslab():
        start, stride, count, block = space.get_regular_hyperslab()
        return [(start, tuple(map(min, count, shape)), stride, tuple(map(min, block, shape)))]
    blocks = space.get_select_hyper_blocklist()
    return [(tuple(low), ones, ones, tuple(high - low + 1)) for low, high in blocks]


def _fault(dataset: h5py.Dataset, source: Any, shared: h5py.h5s.SpaceID, depth: int) -> str | None:
    """What is wrong with a source, of which the virtual dataset needs the part `shared`."""
    if "%b" in source.file_name + source.dset_name:  # a series: HDF5 ends it at the first gap
        return None
    path = _locate(dataset, source.file_name)
    if path is None:
        return "is missing"
    try:
        with open_file(path) as file:
            inner = file[source.dset_name]
            box = _source_box(source, inner.shape, dataset.shape, shared)
            gap = first_gap(inner, box, 0, depth + 1) if box else None
            if gap is None and _is_shorter_than_mapped(source, inner.shape):
                return "is smaller than the part that is mapped"
    except (KeyError, OSError):
        return "cannot be opened"
    return gap and f"has a gap: its row {gap.row} {gap.cause}"


def _is_shorter_than_mapped(source: Any, shape: tuple[int, ...]) -> bool:
    if source.src_space.get_select_type() != h5py.h5s.SEL_ALL:
        return False  # reading beyond its end is an error
    return bool(math.prod(shape) < source.vspace.get_select_npoints())


def _source_box(
    source: Any, shape: tuple[int, ...], virtual_shape: tuple[int, ...], shared: h5py.h5s.SpaceID
) -> Box:
    """The part of a source that lies behind `shared`; all that is mapped, unless both are boxes."""
    box, target = _bounds(source.src_space, shape), _bounds(source.vspace, virtual_shape)
    long, long_target = ([k for k, span in enumerate(b) if len(span) > 1] for b in (box, target))
    if [len(box[k]) for k in long] == [len(target[k]) for k in long_target]:
        low, high = shared.get_select_bounds()
        for k, j in _pairs(long, long_target):
            box[k] = box[k][low[j] - target[j].start : high[j] + 1 - target[j].start]
    return box


def _bounds(space: h5py.h5s.SpaceID, shape: tuple[int, ...]) -> Box:
    """The least box around a selection. An unlimited one ends where the dataset does."""
    starts, counts, strides, blocks = np.array(_slabs(space, shape), np.int64).swapaxes(0, 1)
    stops = np.minimum((starts + (counts - 1) * strides + blocks).max(axis=0), shape)
    return [range(start, stop) for start, stop in _pairs(starts.min(axis=0), stops)]


def _locate(dataset: h5py.Dataset, name: str) -> Path | None:
    """A source file, looked for in HDF5's order."""
    own, given = Path(dataset.file.filename), Path(name.replace("%%", "%"))
    if name == ".":
        return own
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", str(own.parent))
    folders = [Path(prefix) for prefix in prefixes.split(os.pathsep) if prefix]
    folders += [own.parent, Path(), own.resolve().parent]
    places = [Path(folder, given.name if given.is_absolute() else given) for folder in folders]
    return next(filter(os.path.isfile, [given, *places] if given.is_absolute() else places), None)


def source_files(dataset: h5py.Dataset, depth: int = 0) -> list[Path]:
    """The files that exist and hold a part of the dataset, its own first."""
    paths = [Path(dataset.file.filename)]
    paths += [Path(name) for name, _, _ in dataset.external or () if os.path.isfile(name)]
    sources = dataset.virtual_sources() if dataset.is_virtual and depth <= MAX_DEPTH else []
    for file_name, name in sorted({(source.file_name, source.dset_name) for source in sources}):
        path = _locate(dataset, file_name)
        if path is not None and h5py.is_hdf5(path):
            with open_file(path) as file:
                if isinstance(inner := file.get(name), h5py.Dataset):
                    paths += source_files(inner, depth + 1)
    return list(dict.fromkeys(paths))
