from dataclasses import replace

import numpy as np
import pytest
from htvq_designs import FADING, TENTH, crop, noise, small_design
from threadpoolctl import threadpool_limits

from vqforge.codec.channel import flip_bits
from vqforge.codec.htvq.picture import decode_planes, encode_planes
from vqforge.codec.htvq.training import train_codebooks
from vqforge.codec.quality import psnr
from vqforge.fixedpoint.design import PRESETS, Design, preset_design
from vqforge.flow.samples import NAMES, sample_picture
from vqforge.spec.errors import InputError
from vqforge.spec.header import HEADER_BYTES
from vqforge.spec.htvq.codebooks import checked_codebooks
from vqforge.spec.htvq.params import Channel, HtvqParams, Link
from vqforge.spec.params import DesignParams


def quality(picture, design, ber=0, **options):
    stream = encode_planes([picture], design=design, **options)
    stream = stream[:HEADER_BYTES] + flip_bits(stream[HEADER_BYTES:], ber)
    return psnr(picture, decode_planes(stream, design=design, conceal="none")[0])


def test_training_twice_gives_the_same_codebooks():
    design = small_design(channel=FADING)
    again = train_codebooks(design.params.htvq, [crop()])
    assert all(np.array_equal(again[name], book) for name, book in design.codebooks.items())


def test_a_base_keeps_what_fits_and_no_more():
    base = small_design()
    params = replace(base.params.htvq, stage_bits=(5, 6, 5, 6))
    books = train_codebooks(params, [255 - crop()], base=base)
    same = [name for name in books if np.array_equal(books[name], base.codebooks[name])]
    assert same == ["stage1", "stage2"]


def test_matching_beats_annealing_which_beats_sorting():
    designs = (
        small_design(channel=Channel(ber=(TENTH,))),
        small_design(),
        small_design(order="mean"),
    )
    matched, annealed, by_mean = (quality(crop(), design, 0.1) for design in designs)
    assert matched > annealed + 1
    assert annealed > by_mean


def test_order_by_mean_sorts_every_stage():
    for book in small_design(order="mean").codebooks.values():
        assert np.all(np.diff(book.mean(axis=1)) >= 0)


@pytest.mark.parametrize(
    "params",
    [
        HtvqParams(pixel_bits=1, stage_bits=(5, 1, 4), channel=FADING, order="mean"),
        HtvqParams(
            pixel_bits=3, stage_bits=(2,), links=(Link(name="a", source=1, stage=2, bits=3),)
        ),
        HtvqParams(
            pixel_bits=3, stage_bits=(2,) * 6, links=(Link(name="a", source=2, stage=2, bits=4),)
        ),
    ],
)
def test_odd_designs_train(params):
    checked_codebooks(params, train_codebooks(params, [crop(), noise((1, 1))]))


@pytest.mark.parametrize(
    ("pictures", "cause"),
    [
        ([], "0 blocks"),
        ([noise((64, 64))], "256 blocks of 4x4 pixels, where 256 codewords need 1024"),
        ([np.full((256, 256), 7, np.uint8)], "flat"),
        ([noise((256, 256, 3))], "grey"),
    ],
)
def test_unusable_training_data_is_refused(pictures, cause):
    with pytest.raises(InputError, match=cause):
        train_codebooks(HtvqParams(), pictures)


def test_lena_after_training_on_the_five_usc_pictures(grey):
    names = ("couple", "crowd", "man", "woman1", "woman2")
    params = HtvqParams(differences=False)
    books = train_codebooks(params, [grey(f"classic/{name}.png") for name in names])
    design, lena = Design(DesignParams(htvq=params), books), grey("classic/lena.png")
    assert quality(lena, design, bpp=0.5) >= 29.6
    assert quality(lena, design, bpp=1) >= 31.7


def test_the_default_design_has_the_default_parameters():
    assert preset_design("default").params == DesignParams()


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_shipped_codebooks_are_what_the_sample_pictures_give(name):
    """Training differs a little between machines, so this compares quality."""
    shipped, pictures = preset_design(name), [sample_picture(sample) for sample in NAMES]
    fresh = Design(shipped.params, train_codebooks(shipped.params.htvq, pictures))
    gaps = [quality(picture, fresh) - quality(picture, shipped) for picture in pictures]
    assert abs(np.mean(gaps)) < 0.1


@pytest.mark.slow
def test_the_words_do_not_depend_on_the_number_of_threads():
    params, pictures = HtvqParams(differences=False), [sample_picture(name) for name in NAMES]
    designs = set()
    for threads in (1, 2):
        with threadpool_limits(threads):
            designs.add(Design(DesignParams(htvq=params), train_codebooks(params, pictures)))
    assert len(designs) == 1
