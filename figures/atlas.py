from tope.figures import maps as general

tow_map = general.region_map


def cell_maps(sheet, maps, cells, figure, region, **options):  # type: ignore[no-untyped-def]
    values = maps[maps.figure == figure]
    general.surface_maps(sheet, values, cells[cells.region == region], **options)


def residual_maps(sheet, residuals, cells, region, first_year):  # type: ignore[no-untyped-def]
    residuals = residuals[(residuals.region == region) & (residuals.year >= first_year)]
    general.residual_maps(sheet, residuals, cells[cells.region == region])
