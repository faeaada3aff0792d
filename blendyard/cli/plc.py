"""`blendyard plc`: the simulated PLC as an OPC UA server."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from solver.errors import InputError

if TYPE_CHECKING:
    from agent.settings import Settings
    from simulated_plc.security import PlcSecurity
    from simulated_plc.server import PlcServer

EXAMPLE = "blendyard plc plant.toml --time-scale 60 --mode confirm"


class ModeName(StrEnum):
    """`--mode`."""

    LOCAL = "local"
    CONFIRM = "confirm"
    AUTO = "auto"


def _option(metavar: str, help_text: str) -> object:
    return typer.Option(metavar=metavar, help=help_text, show_default=False)


def command(
    plant_file: Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")],
    endpoint: Annotated[
        str, typer.Option(metavar="URL", help="Where to listen. Port 0 takes a free one.")
    ] = "opc.tcp://127.0.0.1:4840",
    time_scale: Annotated[
        float, typer.Option(metavar="N", help="Run the plant's time N times faster.")
    ] = 1.0,
    mode: Annotated[
        ModeName | None,
        typer.Option(
            case_sensitive=False,
            help="The key switch: auto, unless the scenario has an operator who confirms.",
        ),
    ] = None,
    scenario: Annotated[Path | None, _option("FILE", "Scatter and events to play.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the scatter.")] = 0,
    security: Annotated[
        str, typer.Option(metavar="MODE", help="none, sign or sign_and_encrypt.")
    ] = "none",
    policy: Annotated[
        str | None,
        _option(
            "NAME",
            "Offer only Basic256Sha256, Aes128_Sha256_RsaOaep or Aes256_Sha256_RsaPss.",
        ),
    ] = None,
    certificate_dir: Annotated[
        Path | None, _option("DIR", "Where plc.der and plc.key are, or are made.")
    ] = None,
    trust_dir: Annotated[
        Path | None, _option("DIR", "The certificates of the clients to trust.")
    ] = None,
    username: Annotated[str | None, _option("NAME", "Ask for this user's login.")] = None,
    password_file: Annotated[Path | None, _option("FILE", "That user's password.")] = None,
    user_trust_dir: Annotated[
        Path | None, _option("DIR", "Ask for a login with one of these certificates.")
    ] = None,
) -> None:
    """Serve a simulated yard and its PLC over OPC UA.

    On Ctrl-C or SIGTERM it prints the run's true figures as one line of JSON.
    """
    import asyncio
    import json

    from agent.service.logs import configure_logs
    from agent.settings import Settings
    from agent.tags import Mode
    from simulated_plc.logbook import log_notice
    from simulated_plc.scenario_file import load_scenario
    from simulated_plc.server import PlcServer
    from solver.files.plant_file import load_plant
    from solver.files.schema import validate

    login = {"username": username, "password_file": password_file}
    link = {"mode": security, "trust_dir": trust_dir} | ({"policy": policy} if policy else {})
    flags = {"endpoint": endpoint, "time_scale": time_scale, "security": link | login}
    settings = validate(Settings, flags, "command line")
    plant = load_plant(plant_file)
    server = PlcServer(
        plant,
        settings.endpoint,
        settings.time_scale,
        Mode[mode.name] if mode else None,
        load_scenario(scenario, plant) if scenario else None,
        seed,
        _security(settings, certificate_dir, user_trust_dir),
        listener=log_notice,
    )
    configure_logs()
    asyncio.run(_serve(server, secured=settings.security.mode != "none"))
    figures = server.plc.yard.tally.figures()
    print(json.dumps({key: round(value, 3) for key, value in figures.items()}))


def _security(
    settings: "Settings", certificate_dir: Path | None, user_trust_dir: Path | None
) -> "PlcSecurity | None":
    from urllib.parse import urlsplit

    from agent.opcua.certificates import own_identity
    from simulated_plc.security import POLICIES, PlcSecurity

    asked = settings.security
    one_policy = "policy" in asked.model_fields_set
    if asked.mode == "none":
        given = (certificate_dir, user_trust_dir, asked.trust_dir, asked.username, one_policy)
        if any(given) or asked.password_file:
            raise InputError("Certificates and logins need --security sign or sign_and_encrypt.")
        return None
    if not (certificate_dir and asked.trust_dir):
        raise InputError(f"--security {asked.mode} needs --certificate-dir and --trust-dir.")
    password = asked.read_password()
    if bool(asked.username) != bool(password):
        raise InputError("A login needs both --username and a --password-file that is not empty.")
    host = urlsplit(settings.endpoint).hostname or ""
    return PlcSecurity(
        identity=own_identity(certificate_dir, "plc", [host]),
        trust_dir=asked.trust_dir,
        mode=asked.mode,
        policies=(asked.policy,) if one_policy else POLICIES,
        username=asked.username,
        password=password.get_secret_value() if password else "",
        user_trust_dir=user_trust_dir,
    )


async def _serve(server: "PlcServer", *, secured: bool) -> None:
    import asyncio
    import signal
    from urllib.parse import urlsplit

    import structlog

    from agent.network import is_loopback

    log, stop = structlog.get_logger(__name__), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with server:
        log.info("listening", endpoint=server.endpoint, mode=server.plc.mode.name.lower())
        if not (secured or is_loopback(urlsplit(server.endpoint).hostname or "")):
            log.warning("anyone on the network can write to this PLC; see --security")
        await server.serve_until(stop)
