import io

import numpy as np
import pytest
from PIL import Image

from redtop.formats.png import png_bytes


def test_pillow_reads_the_same_pixels_texts_and_size():
    rgba = np.random.default_rng(0).integers(256, size=(5, 7, 4), dtype=np.uint8)
    written = png_bytes(rgba, 150, {"Description": "−18 °C"})
    Image.open(io.BytesIO(written)).verify()
    image = Image.open(io.BytesIO(written))
    np.testing.assert_array_equal(image, rgba)
    assert image.info["Description"] == "−18 °C"
    assert image.info["dpi"] == pytest.approx((150, 150), abs=0.02)
