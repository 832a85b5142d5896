"""Small rasters on the equator."""

import numpy as np
import rasterio


def grid(path, values, west=10, north=0.02, cell=0.001, dtype="float32", **options):
    """Write one band, or several. Other options are a `unit`, a `scale`, a `mask` or rasterio's."""
    values = np.array(values, dtype, ndmin=3)
    unit = options.pop("unit", None)
    scale = options.pop("scale", None)
    mask = options.pop("mask", None)
    alpha = options.pop("alpha", False)
    count, height, width = values.shape
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    options = {"driver": "GTiff", "crs": "EPSG:4326", "transform": transform} | options
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        path, "w", width=width, height=height, count=count, dtype=dtype, **options
    ) as file:
        if alpha:
            file.colorinterp = [rasterio.enums.ColorInterp.gray, rasterio.enums.ColorInterp.alpha]
        file.write(values)
        if unit:
            file.units = [unit]
        if scale:
            file.scales = [scale[0]]
            file.offsets = [scale[1]]
        if mask is not None:
            file.write_mask(np.array(mask, bool))
    return path


def vrt(path, member, width=3, height=1):
    """Write a VRT that shows one file, at the place where `grid` puts it."""
    path.write_text(
        f'<VRTDataset rasterXSize="{width}" rasterYSize="{height}"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>10, 0.001, 0, 0.02, 0, -0.001</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{member}</SourceFilename><SourceBand>1</SourceBand>'
        "</SimpleSource></VRTRasterBand></VRTDataset>",
        encoding="utf-8",
    )
    return path
