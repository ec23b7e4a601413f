"""A stand-in for the THREDDS server on loopback. It serves synthetic weather, and misbehaves on request."""

import re
import tempfile
import threading
from collections import deque
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import xarray as xr
from grids import synthetic_grid

MODELS = "CanESM2_r1|CNRM-CM5_r1|CCSM4_r6"
MACA = rf"agg_macav2metdata_(tasmin|tasmax|pr)_({MODELS})i1p1_(historical_1950_2005|rcp[48]5_2006_2099)"
GRIDMET = r"agg_met_(tmmn|tmmx|pr)_1979_CurrentYear_CONUS.nc"
REGION = {"south": 44, "north": 44.5, "west": -115, "east": -114.25}


@cache
def record():
    return synthetic_grid(2003, 2028)


def netcdf_bytes(data):
    with tempfile.TemporaryDirectory() as folder:
        data.to_netcdf(Path(folder, "reply.nc"), format="NETCDF3_CLASSIC", engine="scipy")
        return Path(folder, "reply.nc").read_bytes()


def answer(path, query, blank=False, end=None):
    if path.endswith("/fileServer/MET/elev/metdata_elevationdata.nc"):
        metres = 2900 - 200 * record().tasmin.mean("time").argsort().drop_attrs(deep=False) - 2400 * (record().lat - 44)
        return 200, netcdf_bytes(xr.Dataset({"elevation": metres.drop_attrs(deep=False).expand_dims("day")}))
    maca, gridmet = re.search(rf"/ncss/grid/{MACA}_CONUS_daily.nc$", path), re.search(rf"/ncss/grid/{GRIDMET}$", path)
    if not (maca or gridmet):
        return 200, b""
    extreme, is_rain = "min" if (maca or gridmet)[1].endswith("n") else "max", (maca or gridmet)[1] == "pr"
    names = (
        ("precipitation", "precipitation_amount")
        if is_rain
        else ("air_temperature", f"daily_{extreme}imum_temperature")
    )
    name = names[not maca]
    if query["var"] != name:
        return 400, b"<html>Variable is not contained in the requested dataset</html>"
    values = (
        record()[f"tas{extreme}"]
        .sel(time=slice(end))
        .sel(
            time=slice(query["time_start"][:10], query["time_end"][:10]),  # cut without notice where the record ends
            lat=slice(float(query["south"]), float(query["north"])),
            lon=slice(float(query["west"]), float(query["east"])),
        )
    )
    if maca:
        values = values.sel(time=slice(*maca[3].split("_")[1:])).assign_coords(lon=values.lon + 360)
    else:
        values = values.rename(time="day")[:, ::-1]
    if not values.size:
        return 400, b"<html>Requested time range does not intersect the dataset</html>"
    kelvin = (values.where(not blank) + 273.15).assign_attrs(units="K", long_name=f"Daily {extreme}imum temperature")
    rain = (values.round() % 2 == 0).astype("f4").drop_attrs(deep=False).assign_attrs(units="mm") * 4
    return 200, netcdf_bytes(
        xr.Dataset({name: rain.assign_attrs(units="mm") if is_rain else kelvin}, attrs=record().attrs)
    )


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        with server.lock:
            server.requests.append(self.path)
            fault = server.faults.popleft() if server.faults else None
            status, body = answer(url.path, dict(parse_qsl(url.query)), fault == "blank", server.end)
        if fault == "slow start":
            server.closing.wait(0.3)
        if fault == "stall":
            server.stalled.set()
            server.closing.wait(30)
            return
        status, body = {
            "busy": (503, b"busy"),
            "html": (200, b"<html>Please log in</html>"),
            "empty": (200, b""),
            "short file": (200, body[:-2000]),
        }.get(fault, (status, body))
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "trickle":
            for byte in body[:500]:
                if server.closing.wait(0.05) or not self.try_write(bytes([byte])):
                    return
        self.try_write(body[: len(body) // 2] if fault == "cut" else body)

    def try_write(self, data):
        try:
            return self.wfile.write(data)
        except OSError:
            return 0

    def log_message(self, *_):
        pass


class Thredds(ThreadingHTTPServer):
    """`faults` holds what to do wrong in each of the next replies; None is a good one. `end` cuts the record short."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/thredds"
        self.requests, self.faults, self.end = [], deque(), None
        self.lock, self.stalled, self.closing = threading.Lock(), threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()
