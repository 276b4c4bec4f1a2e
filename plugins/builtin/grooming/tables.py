"""The tables that the data summary and the grooming report publish."""

from tope.plugins import Table

PROGRAMME = {
    "place": "The programme's place in the order research, observer, commercial.",
    "programme": "Research, observer or commercial.",
    "first_year": "The first calendar year.",
    "last_year": "The last calendar year.",
}

DATA_SUMMARY = {
    "events": Table(
        "One row per programme and survey: the events at which the species was sought or caught.",
        {
            **PROGRAMME,
            "survey": "The survey's name, if there is one.",
            "n_vessels": "The number of vessels.",
            "n_events": "The number of tows or sets.",
            "n_caught": "The number of those that caught the species.",
            "n_not_weighed": "The number of catches with no weight.",
            "catch_t": "The catch, in tonnes. Null if over a tenth of the catches have no weight.",
        },
    ),
    "fish": Table(
        "One row per programme and sample type: the stock's individual fish, after grooming.",
        {
            **PROGRAMME,
            "sample_type": "How the fish were chosen, if that is stated.",
            "n": "The number of fish.",
            "n_measured": "The number with a length.",
            "n_weighed": "The number with a weight.",
            "n_staged": "The number with a maturity stage.",
            "n_aged": "The number with an age.",
        },
    ),
}

RULE = {"rule": "The rule's name."}
GROOMING = {
    "by_year": Table(
        "One row per grooming rule and year in which it touched a row.",
        {
            **RULE,
            "year": "The calendar year, or null if the rows have none.",
            "rows": "The number of rows of the rule's own table that it touched.",
            "dependent_rows": "The number of rows of other tables that went with them.",
            "touched_t": "The weight of its own table's rows as they were read, in tonnes.",
            "net_t": "The weight that it added, or if negative took away, in tonnes.",
        },
    ),
    "effects": Table(
        "One row per grooming rule whose effect on the survey index was measured.",
        {
            **RULE,
            "estimates": "The number of estimates, each of one species, survey and year.",
            "moved": "The number of those that change with the rule off.",
            "unmeasured": "The number of those that appear, vanish or leave zero.",
            "typical": "The median size of the relative changes, as a fraction.",
            "change": "The largest relative change, as a fraction with its sign.",
            "series": "The species and survey of that change.",
            "year": "The year of that change.",
        },
    ),
}
