SELECT DISTINCT variable FROM raster_sample
