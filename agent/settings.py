"""The agent's settings: flags over `BLENDYARD_` variables over a TOML file."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict

from agent.control.tuning import Tuning
from agent.tag_map import Binding, TagEntry, bind_tags
from solver.errors import InputError
from solver.files.document import read_document
from solver.files.schema import (
    Count,
    FilePath,
    Flag,
    NonNegative,
    Positive,
    Table,
    Text,
    Verbatim,
    validate,
)
from solver.files.spelling import quote
from solver.files.text import decode, read_bytes
from solver.plant import Plant


class Listen(NamedTuple):
    """Where the operator page listens. Port 0 takes any free port."""

    host: str
    port: int


def _listen(value: object) -> object:
    if isinstance(value, tuple):
        return value
    host, _, port = str(value).strip().rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16):
        raise ValueError(f"{quote(value)} is not HOST:PORT, such as 127.0.0.1:8080")
    return Listen(host.strip("[]"), int(port))


def _endpoint(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme != "opc.tcp" or not parts.hostname:
        raise ValueError("is not an OPC UA address, such as opc.tcp://127.0.0.1:4840")
    return url


def _default_state_dir() -> Path:
    if given := os.environ.get("STATE_DIRECTORY"):
        return Path(given.split(":")[0])
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "blendyard"


class ControlSettings(Table):
    """`[control]`: see `Tuning`."""

    replan_min: Positive = Tuning.replan_min
    search_steps: Count = Tuning.search_steps
    search_timeout_s: Positive = Tuning.search_timeout_s
    bridge_min: NonNegative = Tuning.bridge_min
    plc_timeout_s: Positive = Tuning.plc_timeout_s


class SecuritySettings(Table):
    """`[security]`: how the link to the PLC is protected, and who logs in."""

    mode: Literal["none", "sign", "sign_and_encrypt"] = "none"
    policy: Literal["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"] = (
        "Basic256Sha256"
    )
    server_certificate: FilePath | None = None
    trust_dir: FilePath | None = None
    certificate: FilePath | None = None
    private_key: FilePath | None = None
    username: Verbatim | None = None
    password_file: FilePath | None = None
    password_credential: Verbatim | None = None
    user_certificate: FilePath | None = None
    user_private_key: FilePath | None = None
    allow_insecure: Flag = False

    def read_password(self) -> SecretStr | None:
        """The password, which is read when it is needed and is no part of the settings."""
        path = self.password_file
        if self.password_credential:
            if not (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
                raise InputError(
                    "security.password_credential: systemd passed no credentials. Add "
                    "LoadCredential= to the unit; outside systemd, use password_file."
                )
            path = Path(folder, self.password_credential)
        return SecretStr(decode(read_bytes(path), path).rstrip("\n")) if path else None


class PageSettings(Table):
    """`[page]`: the operator page's TLS, and the names under which it may be reached."""

    certificate: FilePath | None = None
    private_key: FilePath | None = None
    hosts: tuple[Text, ...] = ()


class JournalSettings(Table):
    """`[journal]`."""

    retention_days: Positive = 90.0


class Settings(Table):
    """Everything about one agent that is not a fact of the plant."""

    endpoint: Annotated[Verbatim, AfterValidator(_endpoint)] = "opc.tcp://127.0.0.1:4840"
    time_scale: Positive = 1.0
    listen: Annotated[Listen, BeforeValidator(_listen)] = Listen("127.0.0.1", 8080)
    state_dir: FilePath = Field(default_factory=_default_state_dir)
    shadow: Flag = Tuning.shadow
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    tag: tuple[TagEntry, ...] = ()
    control: ControlSettings = ControlSettings()
    security: SecuritySettings = SecuritySettings()
    page: PageSettings = PageSettings()
    journal: JournalSettings = JournalSettings()

    def tuning(self) -> Tuning:
        """The controller's part of the settings."""
        return Tuning(**dict(self.control), shadow=self.shadow)

    def bindings(self, plant: Plant) -> dict[str, Binding]:
        """Where each tag of this plant is on the server, by the tag's full name."""
        return bind_tags(plant, self.tag)


class _Variables(BaseSettings, Settings):
    model_config = SettingsConfigDict(
        env_prefix="BLENDYARD_", env_nested_delimiter="__", enable_decoding=False
    )


def load_settings(path: Path | None = None, **flags: object) -> Settings:
    """Read the settings. A flag that is None was not given."""
    layers = [
        validate(Settings, read_document(path), path) if path else Settings(),
        validate(Settings, EnvSettingsSource(_Variables)(), "environment"),
        validate(Settings, {k: v for k, v in flags.items() if v is not None}, "command line"),
    ]
    merged = Settings()
    for layer in layers:
        merged = _overlay(merged, layer)
    return merged


def _overlay(under: Any, over: Any) -> Any:
    if not isinstance(over, Table):
        return over
    given = {k: _overlay(getattr(under, k), getattr(over, k)) for k in over.model_fields_set}
    return under.model_copy(update=given)
