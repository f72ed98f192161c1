"""AERONET files, written with none of adpviz's code."""

from datetime import timedelta

from adpviz.data.extras import Extra
from adpviz.data.stores import MemoryBytes

PREAMBLE = "AERONET Data Download (Version 3 Direct Sun)\nAERONET Version 3;\nVersion 3: AOD Level 1.5\n"
HEADER = (
    "AERONET_Site,Date(dd:mm:yyyy),Time(hh:mm:ss),Day_of_Year,AOD_870nm,AOD_500nm,AOD_Empty,AOD_Empty,"
    "440-870_Angstrom_Exponent,Data_Quality_Level,Site_Latitude(Degrees),Site_Longitude(Degrees),Site_Elevation(m)"
)


def rows(time, place, aod=0.8, exponent=1.6, seconds=(-300, 0, 300), site="Hilltop", level="lev15"):
    times = (time + timedelta(seconds=offset) for offset in seconds)
    return [
        f"{site},{at:%d:%m:%Y,%H:%M:%S,%j},0.01,{aod},-999.,-999.,{exponent},{level},{place[0]},{place[1]},87.0"
        for at in times
    ]


def table(*groups):
    return PREAMBLE + "\n".join([HEADER, *(row for group in groups for row in group), ""])


def extra(text, label="site.lev15"):
    return Extra(label, text, lambda: MemoryBytes(text.encode))
