-- Takes every commercial and observer row out of a copy of the warehouse. See plugins/confidentiality.py.
CREATE TEMP TABLE secret_event AS SELECT event_id FROM event WHERE programme <> 'research';
CREATE TEMP TABLE secret_fish AS
SELECT fish_id FROM fish WHERE programme <> 'research' OR event_id IN (FROM secret_event);

DELETE FROM age_reading WHERE fish_id IN (FROM secret_fish);
DELETE FROM prey WHERE fish_id IN (FROM secret_fish);
DELETE FROM fish WHERE fish_id IN (FROM secret_fish);
DELETE FROM length_frequency WHERE event_id IN (FROM secret_event);
DELETE FROM catch WHERE event_id IN (FROM secret_event);
DELETE FROM event WHERE event_id IN (FROM secret_event);
DELETE FROM landing;
DELETE FROM audit.change;  -- it quotes single records

UPDATE meta.fingerprint SET fingerprint = 'without ' || fingerprint;
