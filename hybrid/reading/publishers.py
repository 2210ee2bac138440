"""The layouts that are known by their headers, and what their data dictionaries say of them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from hybrid.data.names import fold

UNUSED = ""


@dataclass(frozen=True)
class Publisher:
    name: str
    signature: str
    """Headers, between commas, that only their files have together. "|" gives alternatives."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """By header, where the general rules would miss or mistake it."""
    measures: Mapping[str, str] = field(default_factory=dict)
    """By header, the roles of all the numbers that are worth reading. No other number is read.

    A header may be a sum, as "a + b - c". Of two for one role, the first that a file has is used.
    A role may be followed by the age that it is for, as in "occupancy, adults".
    """
    diseases: Mapping[str, str] = field(default_factory=dict)
    """What stands for "{}" in the measures, and the group that it makes."""
    blank: str = ""
    """What stands for no place."""
    week_starts_on: int | None = None
    """The weekday, from Monday's 0, that shows a date to be the first of its week."""
    remark: str = ""
    """What a reader of the forecast should know of the data."""
    refusal: str = ""
    """Why none of its columns is read unless the user names it."""

    def meaning_of(self, header: str) -> str | None:
        return self._meanings.get(fold(header))

    def each_measure(self) -> Iterator[tuple[list[tuple[int, str]], str, str]]:
        """The headers with their signs, the role, and the group."""
        for formula, meaning in self.measures.items():
            role, _, age = meaning.partition(", ")
            for word, group in self.diseases.items() if "{}" in formula else [("", "")]:
                parts = re.split(r" ([-+]) ", formula.replace("{}", word))
                signs = [1, *(-1 if sign == "-" else 1 for sign in parts[1::2])]
                name = ", ".join(filter(None, (group, age)))
                yield list(zip(signs, parts[::2], strict=True)), role, name

    def knows(self, header: str) -> bool:
        return fold(header) in self._known

    @cached_property
    def signatures(self) -> list[set[str]]:
        return [set(map(fold, headers.split(","))) for headers in self.signature.split("|")]

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {fold(name): meaning for name, meaning in self.meanings.items()}

    @cached_property
    def _known(self) -> set[str]:
        measured = {fold(name) for terms, _, _ in self.each_measure() for _, name in terms}
        return measured | self._meanings.keys()


def _unused(headers: str) -> dict[str, str]:
    return dict.fromkeys(headers.split(), UNUSED)


# A disease can fill only the beds that other patients leave, so its capacity is its own patients
# and the free beds.
PUBLISHERS = (
    Publisher(
        "the US CDC's NHSN",
        "Week Ending Date, Geographic aggregation",
        {"Geographic aggregation": "region"},
        {
            "Total {} Admissions": "new_admissions",
            "Total Adult {} Admissions + Total Pediatric {} Admissions": "new_admissions",
            "Total Patients Hospitalized with {}": "occupancy",
            "Total ICU Patients Hospitalized with {}": "icu_occupancy",
            "Total Patients Hospitalized with {} + Number of Inpatient Beds"
            " - Number of Inpatient Beds Occupied": "capacity",
            "Total ICU Patients Hospitalized with {} + Number of ICU Beds"
            " - Number of ICU Beds Occupied": "icu_capacity",
            "Percent Hospitals Reporting {} Admissions": "coverage",
            "Number Hospitals Reporting {} Admissions": "coverage",
        },
        {"COVID-19": "COVID-19", "Influenza": "Influenza", "RSV": "RSV"},
    ),
    Publisher(
        "the US CDC's NHSN",
        "weekendingdate, jurisdiction",
        measures={
            "totalconf{}newadm": "new_admissions",
            "totalconf{}newadmadult + totalconf{}newadmped": "new_admissions",
            "totalconf{}hosppats": "occupancy",
            "totalconf{}icupats": "icu_occupancy",
            "totalconf{}hosppats + numinptbeds - numinptbedsocc": "capacity",
            "totalconf{}icupats + numicubeds - numicubedsocc": "icu_capacity",
            "totalconf{}newadmperchosprep": "coverage",
            "totalconf{}newadmhosprep": "coverage",
        },
        diseases={"c19": "COVID-19", "flu": "Influenza", "rsv": "RSV"},
    ),
    Publisher(
        "the US HHS",
        "previous_day_admission_adult_covid_confirmed | previous_day_admission_influenza_confirmed",
        measures={
            "previous_day_admission_adult_{}_confirmed"
            " + previous_day_admission_pediatric_{}_confirmed": "new_admissions",
            "previous_day_admission_{}_confirmed": "new_admissions",
            "previous_day_admission_adult_{}_confirmed": "new_admissions, adults",
            "previous_day_admission_pediatric_{}_confirmed": "new_admissions, children",
            "total_adult_patients_hospitalized_confirmed_{}"
            " + total_pediatric_patients_hospitalized_confirmed_{}": "occupancy",
            "total_adult_patients_hospitalized_confirmed_{}": "occupancy, adults",
            "total_pediatric_patients_hospitalized_confirmed_{}": "occupancy, children",
            "total_patients_hospitalized_confirmed_{}": "occupancy",
            "staffed_icu_adult_patients_confirmed_{}": "icu_occupancy, adults",
            "staffed_icu_pediatric_patients_confirmed_{}": "icu_occupancy, children",
            "icu_patients_confirmed_{}": "icu_occupancy",
            "deaths_{}": "new_deaths",
            "previous_day_deaths_{}": "new_deaths",
            "previous_day_admission_adult_{}_confirmed_coverage": "coverage",
            "previous_day_admission_{}_confirmed_coverage": "coverage",
        },
        diseases={"covid": "COVID-19", "influenza": "Influenza"},
        remark="Its admissions are dated by their report, the day after they happened.",
    ),
    Publisher(
        "the US HHS",
        "hospital_pk, collection_week",
        {"collection_week": "week_start", "hospital_name": "region", "hospital_pk": "code"},
        {
            "previous_day_admission_adult_{}_confirmed_7_day_sum": "new_admissions, adults",
            "previous_day_admission_pediatric_{}_confirmed_7_day_sum": "new_admissions, children",
            "previous_day_admission_{}_confirmed_7_day_sum": "new_admissions",
            "inpatient_beds_used_{}_7_day_avg": "occupancy",
            "staffed_icu_adult_patients_confirmed_{}_7_day_avg": "icu_occupancy, adults",
        },
        {"covid": "COVID-19", "influenza": "Influenza"},
        remark="Its patients are each week's mean, and its counts below 4 are withheld.",
    ),
    Publisher(
        "the US CDC's NSSP",
        "week_end, geography",
        _unused("hsa hsa_counties hsa_nci_id trend_source"),
        {"percent_visits_{}": "percent"},
        {name: name for name in ("combined", "covid", "influenza", "rsv")},
    ),
    Publisher(
        "the US CDC's NWSS",
        "sample_collect_date",
        {"sample_collect_date": "date", "lod_sewage": "detection_limit"}
        | dict.fromkeys(("wwtp_name", "sewershed_id", "site", "wwtp_id"), "site")
        | _unused("date_updated test_result_date"),
        dict.fromkeys(("pcr_target_avg_conc_lin", "pcr_target_avg_conc"), "concentration"),
    ),
    Publisher(
        "the US CDC's NWSS",
        "ptc_15d, detect_prop_15d",
        refusal="has only changes, shares of detections and ranks over 15 days. "
        "Use NWSS's table of concentrations.",
    ),
    Publisher(
        "the US CDC's NWSS",
        "State/Territory_WVAL",
        measures={"State/Territory_WVAL": "concentration"},
        remark="Its values are levels of viral activity, relative to each site's baseline.",
    ),
    Publisher("FluSight", "weekly_rate, value", {"value": "new_value"}),
    Publisher("Delphi's Epidata", "time_value", {"time_value": "date"}, week_starts_on=6),
    Publisher(
        "Santé publique France",
        "jour, hosp, rea | jour, incid_hosp",
        {"dep": "region", "reg": "region"},
        {
            "hosp": "occupancy",
            "rea": "icu_occupancy",
            "incid_hosp": "new_admissions",
            "incid_rea": "new_icu_admissions",
            "dc": "deaths",
            "incid_dc": "new_deaths",
        },
    ),
    Publisher(
        "Germany's DIVI register",
        "faelle_covid_aktuell",
        {"bundesland_name": "state", "landkreis_name": "city", "gemeindeschluessel": "city"},
        {
            "faelle_covid_aktuell": "icu_occupancy",
            "faelle_covid_erstaufnahmen": "new_icu_admissions",
            "faelle_covid_aktuell + intensivbetten_frei": "icu_capacity",
            "faelle_covid_aktuell + betten_frei": "icu_capacity",
        },
    ),
    Publisher(
        "the Robert Koch Institute's AMELAG",
        "datum, viruslast",
        {"standort": "site"},
        {"viruslast": "concentration", "anteil_bev": "coverage"},
    ),
    Publisher(
        "the Robert Koch Institute",
        "NeuerFall | NeuerTodesfall | NeuGenesen",
        _unused("NeuerFall NeuerTodesfall NeuGenesen"),
    ),
    Publisher(
        "the Netherlands' RIVM",
        "Date_of_statistics | Date_of_statistics_week_start | RNA_flow_per_100000",
        {"Date_of_statistics": "date", "Date_measurement": "date"}
        | {"Date_of_statistics_week_start": "week_start", "Municipality_name": "city"}
        | {"RWZI_AWZI_name": "site"}
        | _unused("Version Date_of_report"),
        {
            "Hospital_admission": "new_admissions",
            "IC_admission": "new_icu_admissions",
            "RNA_flow_per_100000": "concentration",
        },
    ),
    Publisher("the Netherlands' RIVM", "Total_reported", {"Total_reported": "?cases"}),
    Publisher(
        "the Netherlands' LCPS",
        "Datum, IC_Bedden_COVID_Nederland",
        measures={
            "Kliniek_Nieuwe_Opnames_COVID_Nederland": "new_admissions",
            "IC_Nieuwe_Opnames_COVID_Nederland": "new_icu_admissions",
            "Kliniek_Bedden_Nederland": "occupancy",
            "IC_Bedden_COVID_Nederland": "icu_occupancy",
        },
    ),
    Publisher(
        "Belgium's Sciensano",
        "TOTAL_IN, NEW_IN",
        measures={
            "NEW_IN": "new_admissions",
            "TOTAL_IN": "occupancy",
            "TOTAL_IN_ICU": "icu_occupancy",
            "NR_REPORTING": "coverage",
        },
    ),
    Publisher(
        "Malaysia's Ministry of Health",
        "admitted_covid, hosp_covid, beds_covid",
        measures={
            "admitted_covid": "new_admissions",
            "hosp_covid": "occupancy",
            "beds_covid": "capacity",
        },
    ),
    Publisher(
        "the WHO's FluNet",
        "COUNTRY_AREA_TERRITORY, ISO_WEEKSTARTDATE",
        {"COUNTRY_AREA_TERRITORY": "region", "ISO_WEEKSTARTDATE": "week_start"}
        | _unused("MMWR_WEEKSTARTDATE"),
        {"{}": "new_cases"},
        {"INF_ALL": "Influenza", "RSV": "RSV"},
        remark="Its cases are the specimens that tested positive.",
    ),
    Publisher(
        "DHIS2",
        "periodid, organisationunitname",
        {"periodid": "date", "organisationunitname": "region"}
        | dict.fromkeys(("organisationunitid", "organisationunitcode"), "code")
        | _unused("periodname periodcode perioddescription organisationunitdescription"),
    ),
    Publisher(
        "DHIS2",
        "Period, Organisation unit",
        {"Period": "date", "Organisation unit": "region", "Data": "indicator"},
    ),
    Publisher("DHIS2", "dataelement, period, orgunit", {"period": "date", "orgunit": "region"}),
    Publisher(
        "CHAP",
        "time_period, disease_cases",
        {"time_period": "date"},
        {"disease_cases": "new_cases"},
    ),
    Publisher("OpenDengue", "adm_0_name", _unused("region"), blank="NA"),
    Publisher(
        "Italy's Protezione Civile",
        "totale_ospedalizzati | totale_positivi | attualmente_positivi | dimessi_guariti"
        " | totale_attualmente_positivi",
        {
            "totale_positivi": "infected",
            "attualmente_positivi": "infected",
            "totale_attualmente_positivi": "infected",
            "dimessi_guariti": "recovered",
            "totale_ospedalizzati": "occupancy",
            "terapia_intensiva": "icu_occupancy",
            "ingressi_terapia_intensiva": "new_icu_admissions",
        },
    ),
    Publisher(
        "Brazil's Ministry of Health",
        "Recuperadosnovos | emAcompanhamentoNovos",
        {"Recuperadosnovos": "recovered", "emAcompanhamentoNovos": "infected"},
    ),
    Publisher(
        "Austria's AGES",
        "AnzahlFaelleSum | AnzahlTotSum | AnzahlGeheiltSum",
        {"AnzahlFaelleSum": "cases", "AnzahlTotSum": "deaths", "AnzahlGeheiltSum": "recovered"},
    ),
)
NOBODY = Publisher("", "")


def publisher_of(header: Sequence[str]) -> Publisher:
    return _publisher_of(frozenset(header))


@lru_cache(maxsize=64)
def _publisher_of(header: frozenset[str]) -> Publisher:
    names = set(map(fold, header))
    return next((p for p in PUBLISHERS if any(own <= names for own in p.signatures)), NOBODY)
