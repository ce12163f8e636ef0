import gzip
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tailkit import TailError
from tailkit.seismic import magnitude_to_moment, moment_to_magnitude, read_ndk

# Invented events. The second has 60.0 seconds, no catalogue code, no region and touching fields.
NDK = """\
PDEW 2001/02/03 04:05:06.7  10.50  125.25  33.0 5.5 5.8 LEYTE, PHILIPPINES
C200102030405A   B: 10   20  40 S: 30   60  50 M:  0    0   0 CMT: 1 TRIHD:  2.0
CENTROID:      2.0 0.1  10.60 0.01  125.40 0.01  25.0  0.5 FREE S-20010501000000
24  1.000 0.010 -1.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010
V10   1.000 90   0   0.000  0  90  -1.000  0   0   1.000  90 45   90 270 45   90
     1999/12/31 23:59:60.0 -17.75 -178.50 600.5 6.1 0.0
B123199Z         B: 12   25  45 S:  0    0   0 M:  0    0   0 CMT: 1 BOXHD:  9.0
CENTROID:     -1.5 0.2 -17.80 0.02 -178.60 0.02 610.0100.0 BDY  O-00000000000000
26-12.345 0.100 12.34510.100  0.000 0.100  0.000 0.100  0.000 0.100  0.000 0.100
V10  12.345  0   0   0.000  0  90 -12.345 90   0  12.345  90 45 -100 270 45  -80
"""
LINES = NDK.splitlines()


def parse(text):
    return read_ndk(io.StringIO(text))


def test_reads_every_field():
    table = parse(NDK).reset_index()
    assert {name: list(column) for name, column in table.items()} == {
        "time": [pd.Timestamp("2001-02-03 04:05:06.7"), pd.Timestamp("2000-01-01")],
        "lat": [10.5, -17.75],
        "lon": [125.25, -178.5],
        "depth_km": [33, 600.5],
        "moment_dyne_cm": [1e24, 1.2345e27],
        "centroid_lat": [10.6, -17.8],
        "centroid_lon": [125.4, -178.6],
        "centroid_depth_km": [25, 610],
        "region": ["LEYTE, PHILIPPINES", ""],
        "event": ["C200102030405A", "B123199Z"],
    }


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(NDK.replace("\n", "\r\n").encode(), id="crlf"),
        pytest.param(NDK.replace("\n", "\r").encode(), id="cr"),
        pytest.param(NDK.encode("utf-8-sig"), id="bom"),
        pytest.param(NDK.encode("utf-16"), id="utf-16"),
        pytest.param(NDK.replace("\n", "\n \n").encode(), id="blank lines"),
        pytest.param("\n".join(line.ljust(80) for line in LINES).encode(), id="padded"),
        pytest.param(gzip.compress(NDK.encode()), id="gzip"),
        pytest.param(("\ufeff" + NDK).encode("utf-16-be"), id="utf-16, big-endian"),
        pytest.param(NDK.encode("utf-32"), id="utf-32"),
        pytest.param(NDK.replace("\n", "\r\r\n").encode(), id="crlf converted twice"),
        pytest.param("\n".join(line.strip() for line in LINES).encode(), id="trimmed"),
        pytest.param("\n".join(" ".join(line.split()) for line in LINES).encode(), id="squeezed"),
        pytest.param("\n".join("    " + line for line in LINES).encode(), id="indented"),
        pytest.param(NDK.replace(" ", "\xa0").encode(), id="no-break spaces"),
        pytest.param(NDK.replace("    ", "\t").encode(), id="tabs"),
        pytest.param(NDK.replace("\n", "\0\n").encode() + b"\x1a", id="nul and ctrl-z"),
    ],
)
def test_files_as_they_come(content, tmp_path):
    path = tmp_path / "events.ndk"
    path.write_bytes(content)
    for source in (path, str(path), io.BytesIO(content)):
        pd.testing.assert_frame_equal(read_ndk(source), parse(NDK))


@pytest.mark.parametrize("lost", range(10))
def test_a_lost_line_is_located(lost):
    with pytest.raises(TailError, match=f"Line {min(lost + 1, 9)} "):
        parse("\n".join(LINES[:lost] + LINES[lost + 1 :]))


def test_a_cut_anywhere_raises_or_leaves_whole_events():
    whole, accepted = parse(NDK), 0
    for end in range(len(NDK)):
        try:
            table = parse(NDK[:end])
        except TailError:
            continue
        accepted += 1
        pd.testing.assert_frame_equal(table, whole.iloc[: len(table)])
    # Only cuts in an event's last number, which is not read, or in the blanks after it.
    assert accepted == 10


@pytest.mark.parametrize(
    ("good", "bad", "line"),
    [
        ("2001/02/03", "2001/02/30", 1),
        ("2001/02/03", "0001/02/03", 1),
        ("06.7", "66.7", 1),
        (" 10.50", "110.50", 1),
        ("  33.0", "      ", 1),
        ("125.40", "   nan", 3),
        ("24  1.000", "4  1.000", 4),
        ("1.000  90 45", "0.000  90 45", 5),
        ("12.345  90 45", "******  90 45", 10),
    ],
)
def test_a_bad_field_is_located_counting_blank_lines(good, bad, line):
    with pytest.raises(TailError, match=f"Line {line + 1} "):
        parse("\n" + NDK.replace(good, bad))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\n", "no events"),
        (b"time,lat,lon\n", "Line 1 "),
        (b"\x89PNG\xff", "Line 1 "),
        (gzip.compress(NDK.encode(), mtime=0)[:-20], "damaged"),
    ],
    ids=["empty", "csv", "binary", "cut gzip"],
)
def test_other_files_are_refused(content, message):
    with pytest.raises(TailError, match=message):
        read_ndk(io.BytesIO(content))


def test_a_code_page_is_not_guessed():
    content = NDK.replace("6.1 0.0", "6.1 0.0 Фиджи").encode("cp1251")
    with pytest.raises(TailError, match=r"Line 6 is not UTF-8.*encoding="):
        read_ndk(io.BytesIO(content))
    table = read_ndk(io.TextIOWrapper(io.BytesIO(content), encoding="cp1251"))
    assert table["region"].iloc[1] == "Фиджи"


def test_utf_16_cut_inside_a_character():
    with pytest.raises(TailError, match="Line 10 is not UTF-16"):
        read_ndk(io.BytesIO(NDK.encode("utf-16")[:-9]))


def damaged(count):
    """Files with a few bytes lost, changed or added, and the first and last line that were hit."""
    rng, content = np.random.default_rng(0), NDK.encode()
    for _ in range(count):
        start, length, size = rng.integers([len(content), 5, 4])
        plausible = bytes(rng.choice(list(b"0123456789.-+e \n"), size).tolist())
        junk = (rng.bytes(size), plausible, plausible, b"9" * 400)[rng.integers(4)]
        first, last = (content.count(b"\n", 0, place) + 1 for place in (start, start + length))
        yield content[:start] + junk + content[start + length :], first, last


def test_damage_is_located_or_stays_in_its_event():
    whole, refusals = parse(NDK).to_numpy(), []
    for content, first, last in damaged(1000):
        try:
            table = read_ndk(io.BytesIO(content)).to_numpy()
        except TailError as error:
            refusals.append((int(str(error).split()[1]), first, last))
            continue
        assert table.shape == whole.shape
        assert np.isfinite(table[:, :7].astype(float)).all()
        for event in {0, 1} - {(first - 1) // 5, (last - 1) // 5}:
            assert (table[event] == whole[event]).all()
    assert 500 < len(refusals) < 950
    # A line break that was added or lost shows on the next line.
    assert all(first <= named <= last + 2 for named, first, last in refusals)


@given(st.binary(max_size=200), st.sampled_from([b"", b"\x1f\x8b", b"\xff\xfe", b"\xef\xbb\xbf"]))
def test_random_bytes_are_refused(content, start):
    with pytest.raises(TailError, match=r"^Line \d+ |no events|damaged"):
        read_ndk(io.BytesIO(start + content))


def test_text_in_place_of_a_path():
    with pytest.raises(TailError, match="StringIO"):
        read_ndk(NDK)


def test_real_file_agrees_with_the_formats_fixed_columns(check_data):
    path = check_data / "gcmt_sample.ndk"
    lines, table = path.read_text().splitlines(), read_ndk(path)
    assert len(table) == 6
    for i, event in enumerate(table.itertuples()):
        first, _, third, fourth, fifth = lines[5 * i : 5 * i + 5]
        assert event.Index == pd.Timestamp(first[5:26])
        assert (event.lat, event.lon) == (float(first[27:33]), float(first[34:41]))
        assert event.depth_km == float(first[42:47])
        assert event.centroid_depth_km == float(third[47:53])
        assert event.moment_dyne_cm == pytest.approx(float(fifth[49:56]) * 10 ** int(fourth[:2]))


@pytest.mark.parametrize("unit", ["dyne-cm", "dyn cm", "dyne·cm", "Dyne_Centimetres"])
def test_magnitude_from_dyne_cm(unit):
    # Sousa (2014), eq. 6.1: 2/3 (25 - 16.1).
    assert moment_to_magnitude(10**25, unit=unit) == pytest.approx(5.933333)


@pytest.mark.parametrize("unit", ["N-m", "Nm", "N·m", "N*m", "newton meter"])
def test_a_newton_metre_is_1e7_dyne_cm(unit):
    assert moment_to_magnitude(1e18, unit=unit) == pytest.approx(5.933333)


@given(st.floats(-5, 10), st.sampled_from(["dyne-cm", "N-m"]))
def test_round_trip(magnitude, unit):
    back = moment_to_magnitude(magnitude_to_moment(magnitude, unit=unit), unit=unit)
    assert type(back) is float
    assert back == pytest.approx(magnitude, abs=1e-12)


@pytest.mark.parametrize("dtype", ["float32", "Float64", "Int64", "object", "double[pyarrow]"])
def test_series_keeps_its_index_and_gaps(dtype):
    magnitudes = pd.Series([6, None], index=["a", "b"], dtype=dtype, name="mw")
    expected = pd.Series([10**25.1, np.nan], index=["a", "b"], name="moment_dyne_cm")
    pd.testing.assert_series_equal(magnitude_to_moment(magnitudes, unit="dyne-cm"), expected)


def test_dataarray_keeps_coordinates_but_not_stale_units():
    depth = ("depth", [10], {"units": "km"})
    moments = xr.DataArray([10**18.1], coords={"depth": depth}, attrs={"units": "N-m"})
    result = moment_to_magnitude(moments, unit="N-m")
    xr.testing.assert_allclose(result, moments.copy(data=[6.0]))
    assert result.attrs == {"long_name": "moment magnitude"}
    assert result["depth"].attrs == {"units": "km"}
    assert moments.attrs == {"units": "N-m"}


@pytest.mark.parametrize(
    "moments",
    [[Decimal("1e18"), pd.NA], np.ma.masked_less([1e18, -9], 0), pd.DataFrame([1e18, None])],
)
def test_other_containers(moments):
    result = moment_to_magnitude(moments, unit="N-m")
    np.testing.assert_allclose(np.ravel(result), [8.9 / 1.5, np.nan])


@pytest.mark.parametrize(
    ("convert", "value", "unit", "message"),
    [
        (moment_to_magnitude, 1e24, "N/m", "dyne-cm"),
        (moment_to_magnitude, [1e24, 0], "N-m", "positive"),
        (moment_to_magnitude, np.inf, "N-m", "infinity"),
        (moment_to_magnitude, "1e24", "N-m", "stored as text"),
        (magnitude_to_moment, [6, True], "N-m", "booleans"),
        (magnitude_to_moment, 1e24, "N-m", "moment_to_magnitude"),
        (magnitude_to_moment, [5, -999], "N-m", "-999 cannot"),
    ],
)
def test_bad_conversions(convert, value, unit, message):
    with pytest.raises(TailError, match=message):
        convert(value, unit=unit)
