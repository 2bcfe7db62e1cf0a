import pytest

from hil_tests.boards.image import cache_path, local_image

NEWER = cache_path().with_name("RPI_PICO-20251209-v1.27.0.uf2")


@pytest.fixture(scope="module", params=["1.25", pytest.param("1.27", marks=pytest.mark.slow)])
def image(request):
    """Each MicroPython that the emulated Pico must work with. Users install the newest."""
    if request.param == "1.25":
        return local_image() or pytest.skip("the Pico image is not in the cache")
    return NEWER if NEWER.is_file() else pytest.skip(f"there is no 1.27 image at {NEWER}")
