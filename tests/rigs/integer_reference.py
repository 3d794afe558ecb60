"""docs/fixed-point.md in Python's unbounded integers, one sample at a time, for one channel."""

from itertools import combinations
from math import isqrt
from operator import mul

EDGES = (3003, 2227, 1499, 614, -614, -1499, -2227, -3003)


def saturate(value, bits):
    return max(1 - 2**bits, min(2**bits - 1, value))


def round_shift(value, shift):
    quotient, remainder = divmod(value, 1 << shift)
    half = 1 << (shift - 1)
    return quotient + (remainder > half or (remainder == half and quotient % 2))


def fir(taps, signal, centre, shift):
    reach = len(taps) // 2
    assert reach <= centre < len(signal) - reach
    return round_shift(
        sum(map(mul, reversed(taps), signal[centre - reach : centre + reach + 1])), shift
    )


def phase_bin(real, imag):
    position = (real << 12) // max(abs(real) + abs(imag), 1)
    upper = sum(position < edge for edge in EDGES)
    return 17 - upper if imag < 0 else upper


def bridge(forecast, samples, valid, rate):
    """The filled signal, and whether each second is whole."""
    longest, context = len(forecast), len(forecast[0])
    signal, wholes = [], []
    for base in range(0, len(samples) - rate + 1, rate):
        whole, n = True, base
        while whole and n < base + rate:
            if valid[n]:
                signal.append(saturate(samples[n], 23))
                n += 1
                continue
            stop = began = n
            while stop < base + rate and not valid[stop]:
                stop += 1
            while began and not valid[began - 1]:
                began -= 1
            if stop - began > longest or (n - base < context and not (wholes and wholes[-1])):
                whole = False
                break
            guess = [sum(map(mul, row, signal[-context:])) >> 20 for row in forecast]
            length = stop - n
            leans = stop < base + rate and length < longest
            miss = saturate(samples[stop], 23) - guess[length] if leans else 0
            signal += [
                saturate(guess[k] + miss * (k + 1) // (length + 1), 23) for k in range(length)
            ]
            n = stop
        whole = whole and len(set(signal[base:])) > 1
        if not whole:
            signal[base:] = [0] * rate
        wholes.append(whole)
    return signal, wholes


def window_sums(coefficients, samples, valid, rate, window_s):
    """(samples, envelopes, bin_samples, bin_envelopes) after the last whole second."""
    signal, wholes = bridge(coefficients.bridge, samples, valid, rate)
    clean = [
        saturate(fir(coefficients.cleaner, signal, n, 17), 20)
        if rate <= n < len(signal) - rate
        else None
        for n in range(len(signal))
    ]
    bands = coefficients.bands
    pairs = list(combinations(range(len(bands)), 2))
    count, envelopes = 0, [0] * len(bands)
    bin_samples = [[0] * 18 for _ in bands[:-1]]
    bin_envelopes = [[0] * 18 for _ in pairs]
    for second in range(max(2, len(wholes) - 2 - window_s), len(wholes) - 2):
        if not all(wholes[second - 2 : second + 3]):
            continue
        for n in range(second * rate, (second + 1) * rate):
            if not valid[n]:
                continue
            analytic = [(fir(b.real, clean, n, 20), fir(b.imag, clean, n, 20)) for b in bands]
            sizes = [isqrt(real * real + imag * imag) for real, imag in analytic]
            bins = [phase_bin(real, imag) for real, imag in analytic]
            count += 1
            envelopes = [total + size for total, size in zip(envelopes, sizes, strict=True)]
            for row, index in zip(bin_samples, bins, strict=False):
                row[index] += 1
            for row, (slow, fast) in zip(bin_envelopes, pairs, strict=True):
                row[bins[slow]] += sizes[fast]
    return count, envelopes, bin_samples, bin_envelopes
