"""Checking the inputs, and getting those that do not exist yet."""


onstart:
    from redtop.steps.check import findings

    with plain_messages():
        list(findings(CONFIG))


if SOURCES.downloads:

    # A job for each piece, so that a run resumes and more years fetch only what is new.
    rule download:
        output:
            f"{Path(CONFIG.download.folder)}/{{piece}}.nc",
        log:
            f"{OUT}/logs/download/{{piece}}.log",
        wildcard_constraints:
            piece=r"(maca|gridmet)_[^/]+/[^/]+|metdata_elevationdata",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            connections=1,
        params:
            settings="{}",
            # Not among the settings: a new time-out or server is no reason to fetch anything again.
            files=lambda wildcards, output: as_json(requests=[SOURCES.downloads[output[0]]], settings=CONFIG.download),
        shell:
            step("download.download")


if CONFIG.climate.source == "demo":

    rule demo_weather:
        output:
            weather=SOURCES.demo_weather,
        log:
            f"{OUT}/logs/{{gcm}}/{{scenario}}/weather.log",
        conda:
            ENVIRONMENT
        params:
            settings=settings(region=CONFIG.region, years=CONFIG.years),
            files=files,
        shell:
            step("demo.weather")

    rule demo_terrain:
        output:
            terrain=SOURCES.demo_terrain,
        log:
            f"{OUT}/logs/terrain.log",
        conda:
            ENVIRONMENT
        params:
            settings=settings(region=CONFIG.region),
            files=files,
        shell:
            step("demo.terrain")
