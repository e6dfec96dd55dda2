"""Whether the machines of a Dask cluster have what the command has."""

from collections.abc import Callable
from typing import Any

from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing, note
from forecastnet.version import __version__

_LIBRARIES = ("torch", "numpy", "pandas", "pyarrow", "holidays", "fsspec")  # that results depend on

Versions = dict[str, str | None]  # by package; None where it is missing


def check_installations(client: Any) -> None:
    """Refuse a missing package or another forecastnet, and note other versions of the libraries."""
    _check_python_and_dask(client.get_versions())
    probe = _probe()
    try:
        scheduler: Versions = client.run_on_scheduler(probe, _LIBRARIES)
        workers: dict[str, Versions] = client.run(probe, _LIBRARIES)
    except OSError:
        raise
    except Exception as error:  # raised there, so of any type
        raise unfit_cluster(f"The cluster cannot run code from here ({type(error).__name__}: {error}).") from None
    check_version("The scheduler", scheduler["forecastnet"], __version__)
    own = probe(_LIBRARIES)
    differences = set()
    for address, versions in workers.items():
        check_version(f"The worker {address}", versions["forecastnet"], __version__)
        if missing := [name for name in _LIBRARIES if own[name] and not versions[name]]:
            raise unfit_cluster(f"The worker {address} lacks {listing(missing)}.")
        differences |= {f"{name} {versions[name]} ({own[name]} here)" for name in own if versions[name] != own[name]}
    if differences:
        note(f"Workers have other versions, so their results may differ: {listing(sorted(differences))}.")


def check_version(who: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        has = f"has forecastnet {found}" if found else "lacks forecastnet"
        raise unfit_cluster(f"{who} {has}, and the command has version {wanted}.")


def unfit_cluster(cause: str) -> ForecastnetError:
    return ForecastnetError(
        f"{cause} Install the same forecastnet and libraries on the scheduler and every worker, or use --workers N."
    )


def _check_python_and_dask(reported: dict[str, Any]) -> None:
    """With another release of either, a worker dies on reading a task, and the job would wait for ever."""
    own = reported["client"]["packages"]
    members = {f"The worker {address}": report for address, report in reported["workers"].items()}
    for who, report in ({"The scheduler": reported["scheduler"]} | members).items():
        for name in ("python", "distributed"):
            found, wanted = (".".join(packages[name].split(".")[:2]) for packages in (report["packages"], own))
            if found != wanted:
                raise unfit_cluster(f"{who} has {name} {found}, and the command has {wanted}.")


def _probe() -> Callable[[tuple[str, ...]], Versions]:
    """A nested function is pickled with its code, so this one runs where forecastnet is missing."""

    def installed(libraries: tuple[str, ...]) -> Versions:
        from importlib import metadata, util

        versions: Versions = dict.fromkeys(["forecastnet", *libraries])
        for name in libraries:
            for found in metadata.distributions(name=name):  # without importing torch, which would stall a worker
                versions[name] = found.version.partition("+")[0]  # a build for CUDA computes the same on the CPU
                break
        try:
            from forecastnet.version import __version__ as version
        except ImportError:
            return versions
        return versions | {
            "forecastnet": version if util.find_spec("forecastnet.batch") else f"{version}, built earlier"
        }

    return installed
