"""The spatial reference cases, which sdmTMB fitted."""

from tope.models.spatial import Mesh, fit

KEYS = {
    "range": "range",
    "range_spatial": "range",
    "range_spatiotemporal": "range_E",
    "sigma_spatial": "sigma_O",
    "sigma_spatiotemporal": "sigma_E",
    "rho": "rho",
    "dispersion": "dispersion",
    "tweedie_power": "tweedie_p",
}


def spatiotemporal(
    data,
    grid,
    response,
    formula,
    family,
    x,
    y,
    time,
    spatial,
    spatiotemporal,
    mesh_vertices,
    mesh_triangles,
    cell_area,
    offset=None,
    share_range=True,
    extra_time=(),
    anisotropy=False,
    barrier_range_fraction=None,
    random_intercepts=(),
    smooths=(),
    predict_at=None,
):
    barrier = () if barrier_range_fraction is None else (mesh_triangles["land"], barrier_range_fraction)
    terms = [
        formula,
        *(f"s(`{smooth['column']}`, knots={smooth['knots']})" for smooth in smooths),
        *(f"(1 | `{name}`)" for name in random_intercepts),
        *([f"offset(`{offset}`)"] if offset else []),
    ]
    model = fit(
        f"`{response}` ~ {' + '.join(terms)}",
        data,
        family=family,
        mesh=Mesh(mesh_vertices[["x", "y"]], mesh_triangles[["v0", "v1", "v2"]], *barrier),
        x=x,
        y=y,
        time=time,
        times=sorted({*data[time].unique().tolist(), *extra_time}),
        spatial=spatial,
        spatiotemporal=spatiotemporal,
        share_range=share_range,
        anisotropy=anisotropy,
    )
    at = {name: value for name, value in (predict_at or {}).items() if name not in (offset, *random_intercepts)}
    index = model.index(grid.drop(columns=time, errors="ignore"), area=cell_area, at=at)
    answer = {
        "nll": model.nll,
        "index": index["uncorrected"],
        "index_log_se": index["log_se"],
        "index_bias_corrected": index["estimate"],
        "fallbacks": len(model.fallbacks),
    }

    predictors = model.coefficients["predictor"].unique()
    for predictor in predictors:
        suffix = f"_{predictor}" if family.startswith(("delta", "poisson_link")) else ""
        coefficients = model.coefficients[model.coefficients["predictor"] == predictor]
        coefficients = coefficients[~coefficients["name"].str.startswith("s(")]
        answer["coef" + suffix], answer["coef_se" + suffix] = coefficients["estimate"], coefficients["se"]
        found = model.parameters[model.parameters["predictor"] == predictor].set_index("name")["estimate"]
        answer |= {key + suffix: found[name] for name, key in KEYS.items() if name in found}
        if "range_spatiotemporal" in found:
            answer.setdefault("range" + suffix, found["range_spatiotemporal"])
        if random_intercepts:  # an effect that collapsed was dropped, and its σ is 0
            answer["sigma_G" + suffix] = [found.get(f"sigma[{name}]", 0) for name in random_intercepts]
    if anisotropy:
        answer["anisotropy_h"] = model.parameters.loc[model.parameters["predictor"] == 0, "estimate"]
    return answer
