import math
from itertools import combinations

import pytest
from PIL import Image

from adpviz.render import palettes


@pytest.mark.parametrize("ground", [palettes.LAND, palettes.WATER])
def test_each_veil_differs_from_the_others_and_from_bare_ground(ground):
    bare = Image.new("RGBA", (1, 1), ground)
    veils = (palettes.CLOUD, palettes.SNOW, palettes.NO_DATA, "#00000000")
    seen = [Image.alpha_composite(bare, Image.new("RGBA", (1, 1), veil)).getpixel((0, 0)) for veil in veils]
    assert min(math.dist(*pair) for pair in combinations(seen, 2)) > 30
