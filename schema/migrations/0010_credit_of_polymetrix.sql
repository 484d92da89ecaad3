-- Sources and model cards that credit the PolyMetriX table with a licence that it is not known to have.
CREATE MACRO credited(text) AS replace(
    text,
    'PolyMetriX by LamaLab (MIT licence).',
    'PolyMetriX by LamaLab. Most of its rows are from PoLyInfo, and the table is not known to be open.'
);
UPDATE sources SET note = credited(note), result = credited(result) WHERE note LIKE '%PolyMetriX%';
UPDATE models SET card = credited(card) WHERE card LIKE '%PolyMetriX%';
DROP MACRO credited;
