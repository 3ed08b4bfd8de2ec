"""Runs a command beside a throw-away PostgreSQL cluster, whose URL it finds in DECK_TEST_POSTGRES."""
import glob
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Self

# PostgreSQL refuses to run as root.
OWNER = "postgres" if os.geteuid() == 0 else None


def program(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    found = [*sorted(glob.glob(f"/usr/lib/postgresql/*/bin/{name}"))[-1:], shutil.which(name)]
    return found[0] or sys.exit(f"{name} is not installed")


def free_port() -> int:
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        return int(unused.getsockname()[1])


class Cluster:
    """On loopback, with a password, and with a locale whose order is not Deck's."""

    def __init__(self, syncs: bool = False) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="deck-postgres-", dir="/var/tmp"))
        self.port, self.password, self.syncs = free_port(), secrets.token_hex(12), syncs

    def url(self, database: str = "postgres") -> str:
        return f"postgres://tester:{self.password}@127.0.0.1:{self.port}/{database}"

    def run(self, name: str, *words: str, check: bool = True) -> None:
        subprocess.run([program(name), "-D", self.folder / "data", *words], user=OWNER, cwd=self.folder, check=check,
                       stdout=subprocess.DEVNULL, stderr=None if check else subprocess.DEVNULL)

    def start(self) -> None:
        settings = f"-p {self.port} -h 127.0.0.1 -k {self.folder} -c fsync={self.syncs}"
        self.run("pg_ctl", "-l", "log", "-o", settings, "--wait", "start")

    def stop(self) -> None:
        """As in a crash."""
        self.run("pg_ctl", "--mode", "immediate", "stop", check=False)

    def create(self) -> None:
        (self.folder / "password").write_text(self.password)
        self.run("initdb", "--no-sync", "--username=tester", "--pwfile=password", "--auth=md5", "--encoding=UTF8",
                 "--locale=C", "--locale-provider=icu", "--icu-locale=en-US")

    def __enter__(self) -> Self:
        if OWNER:
            shutil.chown(self.folder, OWNER)
        self.create()
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)


class Standby(Cluster):
    """Follows a primary."""

    def __init__(self, primary: Cluster) -> None:
        super().__init__()
        self.primary, self.password = primary, primary.password

    def create(self) -> None:
        self.run("pg_basebackup", "--dbname", self.primary.url(), "--write-recovery-conf", "--checkpoint=fast",
                 "--no-sync")


def psql(url: str, *statements: str) -> str:
    command = [program("psql"), "-XAtq", "-v", "ON_ERROR_STOP=1", url, *(f"--command={one}" for one in statements)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


if __name__ == "__main__":
    with Cluster() as cluster:
        sys.exit(subprocess.run(sys.argv[1:], env={**os.environ, "DECK_TEST_POSTGRES": cluster.url()}).returncode)
