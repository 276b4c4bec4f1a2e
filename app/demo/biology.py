"""What the demo's laboratory records of a fish: stage, organs, litter, readings of age, and stomach contents."""

import numpy as np
import pandas as pd

from tope.demo.sharks import Shark

# Each prey's share of the items eaten by small fish and by large, and its mean weight in grams.
PREY = {
    "Lanternfishes": (0.25, 0.45, 3.0),
    "Other fishes": (0.05, 0.15, 6.0),
    "Squids": (0.10, 0.22, 5.0),
    "Prawns": (0.25, 0.13, 1.5),
    "Krill": (0.35, 0.05, 0.2),
}


def examine(shark: Shark, fish: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The columns of the biology extract. `fish` is from `Shark.catch`."""
    n, female, mature = len(fish), fish.sex == "F", fish.ripeness > 0
    breeding = np.where(female, rng.choice([3, 4, 5, 6], n, p=[0.4, 0.2, 0.25, 0.15]), 3)
    stage = pd.Series(np.where(mature, breeding, np.where(fish.ripeness > -4, 2, 1)), fish.index)
    grown = np.minimum(stage, 3).map({1: 0.3, 2: 0.55, 3: 1.0})  # organs, as a share of their mature size
    pregnant = stage == 5

    def scattered(size: pd.Series, sd: float = 0.12, decimals: int = 1) -> pd.Series:
        return (size * rng.lognormal(0, sd, n)).round(decimals)

    pups = shark.litter_size * (fish.length / shark.l50_cm["F"]) ** 2
    birth_cm = float(shark.length_at_age("F", np.zeros(1))[0])
    columns = {
        "sex": fish.sex.map({"M": 1, "F": 2}),
        "lgth": fish.length.round(1),
        "precaudal_lgth": scattered(0.79 * fish.length, 0.01),
        "weight": (1000 * fish.weight).round(1),
        "gonad_stage": stage,
        "gonad_weight": scattered(1000 * fish.weight * np.where(female, 0.04, 0.015) * grown**2, 0.3, 2),
        "liver_weight": scattered(1000 * fish.weight * (0.1 + 0.06 * grown)),
        "clasper_length": scattered(0.7 * fish.length * grown).where(~female),
        "testis_length": scattered(1.1 * fish.length * grown).where(~female),
        "uterus_width": scattered(0.2 * fish.length * grown**2 * np.where(stage > 3, 2, 1), 0.2).where(female),
        "gland_width": scattered(0.18 * fish.length * grown).where(female),
        "ovum_diameter": scattered(0.5 * fish.length * grown**2 * np.where(stage > 3, 0.4, 1), 0.2).where(female),
        "yolky_ova": pd.Series(rng.poisson(1.2 * pups), fish.index).where(female & (stage == 3)).astype("Int64"),
        "pups": pd.Series(np.maximum(rng.poisson(pups), 1), fish.index).where(pregnant).astype("Int64"),
        "pup_length": pd.Series(birth_cm * rng.uniform(0.3, 1, n), fish.index).round(1).where(pregnant),
        "scar": np.where(fish.age == 0, "open", "healed"),
    }
    if shark.code != "SCH":  # only the dogfishes have fin spines
        columns |= {
            "spine_length": scattered(0.6 * fish.length, 0.06),
            "spine_width": scattered(0.05 * fish.length, 0.08, 2),
        }
    return pd.DataFrame(columns)


def readings(fish_id: pd.Series, age: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """Two unbiased readers, less sure of old fish."""
    read = [
        pd.DataFrame(
            {"fish_no": fish_id, "reader": reader, "bands": (age + rng.normal(0, 0.07 * age + 0.1)).round().astype(int)}
        )
        for reader in ("A", "B")
    ]
    return pd.concat(read).assign(readability=np.tile(rng.choice([1, 2, 3], len(age), p=[0.5, 0.35, 0.15]), 2))


def stomach_contents(fish_id: pd.Series, length: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """Larger fish eat more fish and squid, and less krill."""
    small, large, grams = np.array(list(PREY.values())).T
    items = []
    for one, size in zip(fish_id, length.rank(pct=True), strict=True):
        counts = rng.multinomial(1 + rng.poisson(1.5), small + size * (large - small))
        items += [
            {"fish_no": one, "prey": prey, "count": count, "grams": round(count * mean * rng.lognormal(0, 0.4), 2)}
            for prey, count, mean in zip(PREY, counts, grams, strict=True)
            if count
        ]
    return pd.DataFrame(items)
