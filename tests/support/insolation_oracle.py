"""Insolation the slow, plain way: the textbook's formulas, and sums over many small steps."""

import numpy as np

from naffdrift.evaluator import Earth


def ours(elements, **options):
    """Our value for (e, obliquity, perihelion of date), in units of the solar constant."""
    e, obliquity, perihelion = elements
    orbit = Earth.fixed(e, np.degrees(obliquity), np.degrees(perihelion))
    return orbit.insolation(**{"solar_constant": 1} | options).value


def random_elements(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 0.07), np.radians(rng.uniform(21, 26)), rng.uniform(0, 2 * np.pi)


def midpoints(start, end, count):
    return start + (end - start) * (np.arange(count) + 0.5) / count


def instantaneous(elements, lat, longitude, hour):
    e, obliquity, perihelion = elements
    lat, longitude = np.radians(lat), np.radians(longitude)
    distance = (1 - e**2) / (1 + e * np.cos(longitude - (perihelion + np.pi)))
    declination = np.arcsin(np.sin(obliquity) * np.sin(longitude))
    height = np.sin(lat) * np.sin(declination)
    height = height + np.cos(lat) * np.cos(declination) * np.cos(np.pi * (hour / 12 - 1))
    return np.maximum(height, 0) / distance**2


def daily(elements, lat, longitude):
    """Berger (1978), equations 8 to 10."""
    e, obliquity, perihelion = elements
    lat, longitude = np.radians(lat), np.radians(longitude)
    distance = (1 - e**2) / (1 + e * np.cos(longitude - (perihelion + np.pi)))
    declination = np.arcsin(np.sin(obliquity) * np.sin(longitude))
    sunset = np.arccos(np.clip(-np.tan(lat) * np.tan(declination), -1, 1))
    total = sunset * np.sin(lat) * np.sin(declination)
    total = total + np.cos(lat) * np.cos(declination) * np.sin(sunset)
    return total / (np.pi * distance**2)


def longitude_at(elements, years):
    """The Sun's longitude, that long after the March equinox, by summing r² dλ."""
    e, _, perihelion = elements
    edges = np.linspace(-360, 720, 300_001)
    pace = (1 - e * np.cos(np.radians(edges[1:] + edges[:-1]) / 2 - perihelion)) ** -2.0
    elapsed = np.concatenate([[0], np.cumsum(pace)])
    return np.interp(years, 3 * elapsed / elapsed[-1] - 1, edges)


def days_of(elements, lat, start=0.0, end=1.0, count=100_000):
    """Daily means at even steps of time, from and to fractions of a year after the equinox."""
    return daily(elements, lat, longitude_at(elements, midpoints(start, end, count)))
