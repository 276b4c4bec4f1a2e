-- table = "length_frequency"
-- action = "set_aside"
-- order = 8
-- preset = "datras"
-- limited = false
-- reason = "The survey marked these lengths as not for use, or they are of egg cases."
SELECT _row
FROM length_frequency
WHERE subcatch IN ('invalid', 'eggs')
