"""Model inputs, predictions and assessments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, TypeVar, Unpack

from kb.api.predicting import Predicting

if TYPE_CHECKING:
    from kb.assess.assessor import Extent
    from kb.assess.flat.lists import Assessments
    from kb.assess.many import AssessorPool
    from kb.assess.ranking import RankedSite
    from kb.assess.results import Assessment
    from kb.query.assemble import SiteInputs
    from kb.query.options import OptionValues
    from kb.store.tables import Site

SiteNames = str | Sequence[str] | None
Result = TypeVar("Result")


class Assessing(Predicting):
    """Model inputs, predictions and assessments. `options` are the fields of `Options`."""

    def find_sites(
        self,
        sites: SiteNames = None,
        all: bool = False,
        as_of: int | None = None,
        *,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
    ) -> list[Site]:
        """Choose sites, as `assess`, `report` and `survey` do.

        `group`, `source` and `match` narrow the choice. Given alone, they choose among all sites.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        as_of : int, optional
            The number of an earlier revision, to use the store as it was then.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.

        Returns
        -------
        list of Site
            The sites' records.

        References
        ----------
        The manual: docs/commands.md, on shared options.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> [site.name for site in store.find_sites(match="Gannel*")]
        ['Gannel estuary']
        """
        from kb.query.sites import find_sites

        with self.read(as_of) as snapshot:
            return find_sites(snapshot, sites, all, group, source, match)

    def assess(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        detail: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        **options: Unpack[OptionValues],
    ) -> Assessments:
        r"""Judge each site's measured and predicted concentrations against thresholds.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        detail : bool, default False
            Add each prediction's time course and its sensitivity to its inputs.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        **options
            The choices under Other Parameters.

        Returns
        -------
        Assessments
            A list with one `Assessment` for each site. Concentrations are in µg/g, or µg/L in
            water. The list also has `to_pandas`, `to_polars` and `write`.

        Other Parameters
        ----------------
        species : sequence of str
            The species to predict for. By default they are chosen to suit the site.
        analytes : sequence of str
            The analytes to assess. By default, all.
        thresholds : sequence of str
            The thresholds to judge by. By default, all those of the framework.
        consumers : sequence of str
            The people or wildlife whose `risks` are assessed, in place of the default ones.
        framework : str
            The name of a set of thresholds with its conventions, such as ``"ospar"``.
        date_from, date_to : str
            The first and last dates that count, as YYYY, YYYY-MM or YYYY-MM-DD.
        all_years : bool, default False
            Pool every year, not only the latest six. Giving a date does this too.
        within_km : float
            Borrow a missing exposure from stations within this distance, in km.
        environment : {"freshwater", "estuarine", "marine"}
            Take each site as being of this environment.
        overrides : sequence of kb.query.options.Override
            Values of your own in place of model inputs, each in its role's canonical unit.
        calibrated : bool, default True
            Use the calibrations that `calibrate` has stored.
        sediment_fall : float
            A planned fall in the concentration in sediment, in %, for which tissue is projected.
        fall_years : float, default 0
            The time that the fall takes, in years.
        seed : int, default 0
            The seed of the Monte Carlo draws.
        draws : int, default 10000
            The number of Monte Carlo draws, from 100 to 1,000,000.
        as_of : int
            The number of an earlier revision, to use the store as it was then.

        References
        ----------
        The manual: docs/assessment.md.

        Examples
        --------
        Cadmium at 1.2 µg/g is twice the threshold effect level (TEL) for fresh water, 0.596 µg/g.

        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> _ = Path("creek.csv").write_text(
        ...     "site,date,medium,analyte,value,unit,basis\n"
        ...     "Mill Creek,2024-05-02,sediment,Cd,1200,ug/kg,dry\n"
        ... )
        >>> _ = store.import_files("creek.csv")
        >>> (creek,) = store.assess("Mill Creek", environment="freshwater")
        >>> [round(each.quotient, 2) for each in creek.comparisons if each.threshold.name == "TEL"]
        [2.01]
        """
        from kb.assess.flat.lists import Assessments

        return Assessments(
            self.iter_assessments(
                sites, all=all, detail=detail, group=group, source=source, match=match, **options
            )
        )

    def iter_assessments(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        detail: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        **options: Unpack[OptionValues],
    ) -> Iterator[Assessment]:
        """Assess sites one after another, as `assess` does, in bounded memory.

        The store is held for reading until the last assessment is taken.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        detail : bool, default False
            Add each prediction's time course and its sensitivity to its inputs.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        Assessment
            One for each site.

        References
        ----------
        The manual: docs/assessment.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> for assessment in store.iter_assessments(["Dulas Bay", "Palo Alto"], analytes=["Cd"]):
        ...     print(assessment.site)
        Dulas Bay
        Palo Alto
        """
        from kb.assess.many import whole

        return self.map_assessments(
            whole, sites, all=all, detail=detail, group=group, source=source, match=match, **options
        )

    def map_assessments(
        self,
        then: Callable[[Assessment], Result],
        sites: SiteNames = None,
        *,
        all: bool = False,
        detail: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        **options: Unpack[OptionValues],
    ) -> Iterator[Result]:
        """Assess sites one after another, and keep only what a function makes of each.

        The function runs in the process that assessed the site. Where it returns little, this is
        quicker than passing whole assessments between processes.

        Parameters
        ----------
        then : callable
            It is called with each `Assessment`. Worker processes can run only a function that they
            can import; with any other, the work stays in this process and a warning says so.
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        detail : bool, default False
            Add each prediction's time course and its sensitivity to its inputs.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Yields
        ------
        object
            What `then` returns, for each site.

        References
        ----------
        The manual: docs/assessment.md.

        Examples
        --------
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> from operator import attrgetter
        >>> list(store.map_assessments(attrgetter("site"), ["dulas-bay"], analytes=["Zn"]))
        ['Dulas Bay']
        """
        with self._assessors(sites, all, (group, source, match), options, detail) as (pool, found):
            yield from pool.assess(found, then)

    def rank_sites(
        self,
        sites: SiteNames = None,
        *,
        all: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        **options: Unpack[OptionValues],
    ) -> list[RankedSite]:
        r"""Give each site's concern, worst first.

        It is quicker than `assess`, as predictions that cannot bear on the concern are not made.

        Parameters
        ----------
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        list of RankedSite
            Each site's `concern`, with the `analytes` that make it high or moderate.

        References
        ----------
        The manual: docs/assessment.md.

        Examples
        --------
        Cadmium's marine guidelines lie between 0.1 and 10 µg/g.

        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> _ = Path("basin.csv").write_text("site,value\nClean,0.01\nDirty,100\n")
        >>> stated = {"analyte": "Cd", "medium": "sediment", "unit": "mg/kg", "basis": "dry"}
        >>> _ = store.import_files("basin.csv", set=stated | {"environment": "marine"})
        >>> [(each.site, each.concern) for each in store.rank_sites(["Clean", "Dirty"])]
        [('Dirty', 'high'), ('Clean', 'low')]
        """
        narrowing = group, source, match
        with self._assessors(sites, all, narrowing, options, extent="concern") as (pool, found):
            from kb.assess.ranking import RankedSite, worst_first

            return worst_first(pool.assess(found, RankedSite.of))

    @contextmanager
    def _assessors(
        self,
        sites: SiteNames,
        all: bool,
        narrowing: tuple[SiteNames, SiteNames, SiteNames],
        options: OptionValues,
        detail: bool = False,
        extent: Extent = "everything",
    ) -> Iterator[tuple[AssessorPool, list[Site]]]:
        """A pool for the chosen sites, and those sites."""
        from kb.assess.many import assessor_pool
        from kb.query.options import Options

        chosen = Options(**options)
        with self.read(chosen.as_of) as snapshot:

            @cache
            def found() -> list[Site]:
                from kb.query.sites import find_sites

                return find_sites(snapshot, sites, all, *narrowing)

            if all and not any(narrowing):
                # Finding sites takes a second to import. Counted, they let the workers start first.
                query = f"SELECT count(*) FROM site_history WHERE {snapshot.live}"
                ((count,),) = snapshot.connection.execute(query).fetchall()
            else:
                count = len(found())
            with assessor_pool(snapshot, chosen, count, detail, extent) as pool:
                yield pool, found()

    def assess_area(
        self,
        name: str,
        sites: SiteNames = None,
        *,
        all: bool = False,
        detail: bool = False,
        group: SiteNames = None,
        source: SiteNames = None,
        match: SiteNames = None,
        **options: Unpack[OptionValues],
    ) -> Assessment:
        r"""Assess several sites as one area, with their samples pooled.

        Parameters
        ----------
        name : str
            What the area is to be called.
        sites : str or sequence of str, optional
            The keys or names of sites.
        all : bool, default False
            Take every site that has observations, in place of naming `sites`.
        detail : bool, default False
            Add each prediction's time course and its sensitivity to its inputs.
        group : str or sequence of str, optional
            Keep only the sites of these groups.
        source : str or sequence of str, optional
            Keep only the sites that have results in these imported files.
        match : str or sequence of str, optional
            Keep only the sites whose names fit one of these patterns, such as ``"Harbour*"``.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        Assessment
            One assessment of all the samples.

        References
        ----------
        The manual: docs/surveys.md, on areas.

        Examples
        --------
        Two stations with 1 and 3 µg/g make an area with a mean of 2 µg/g.

        >>> from pathlib import Path
        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> _ = Path("basin.csv").write_text("site,value\nBasin 1,1\nBasin 2,3\n")
        >>> stated = {"analyte": "Cd", "medium": "sediment", "unit": "mg/kg", "basis": "dry"}
        >>> _ = store.import_files("basin.csv", set=stated)
        >>> area = store.assess_area("The basin", match="Basin*")
        >>> area.site, area.exposures[0].mean
        ('The basin', 2.0)
        """
        from kb.assess.assessor import Assessor
        from kb.query.options import Options
        from kb.query.sites import find_sites

        chosen = Options(**options)
        with self.read(chosen.as_of) as snapshot:
            found = find_sites(snapshot, sites, all, group, source, match)
            return Assessor(snapshot, chosen, detail).assess_area(name, found)

    def inputs(self, site: str, **options: Unpack[OptionValues]) -> SiteInputs:
        """Show each model input for a site, where it came from and why it was chosen.

        Parameters
        ----------
        site : str
            The site's key or name.
        **options
            The choices that `assess` lists, such as `analytes`, `framework` and `as_of`.

        Returns
        -------
        SiteInputs
            Its `models` hold the inputs of each prediction by role, each with its value and unit.
            `not_assessed` says what could not be predicted.

        References
        ----------
        The manual: docs/predictions.md, on the inputs of a parameter set.

        Examples
        --------
        The lugworm's assimilation efficiency (AE) for cadmium is 23.5% in Table 3 of
        Casado-Martinez et al. (2009).

        >>> import kb
        >>> store = kb.open("study.duckdb")
        >>> found = store.inputs("Gannel estuary", species=["Arenicola marina"], analytes=["Cd"])
        >>> found.models[0].inputs["AE"].value
        0.235
        """
        from kb.predict.models import Models
        from kb.query.knowledge import Knowledge
        from kb.query.models.site_models import load_site_models
        from kb.query.options import Options
        from kb.query.site_data import load_sites
        from kb.query.sites import find_sites

        chosen = Options(**options)
        with self.read(chosen.as_of) as snapshot:
            knowledge, site_models = Knowledge(snapshot), load_site_models(snapshot)
            (data,) = load_sites(snapshot, knowledge, find_sites(snapshot, [site]), chosen)
        return Models(knowledge, chosen, site_models).site_inputs(data)
