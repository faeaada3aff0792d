#!/bin/sh
# Installs each release beside the last, and switches between them. It restarts nothing.
set -eu
umask 022

usage() {
    cat >&2 <<'USAGE'
Usage: install.sh SOURCE      install or upgrade, from a clone, a wheel or a folder of wheels
       install.sh --roll-back go back to the release before

A folder of wheels needs no network. PYTHON names the interpreter (python3, 3.11 or later).
ROOT puts everything under another folder, for a rehearsal.
USAGE
    exit 2
}

fail() {
    echo "$1" >&2
    exit 1
}

[ $# -eq 1 ] || usage
here=$(cd "$(dirname "$0")" && pwd)
root=${ROOT:+$(mkdir -p "$ROOT" && cd "$ROOT" && pwd)}
home=$root/opt/blendyard
unit=blendyard@.service

# A link is replaced in one step, so that a power cut leaves the old release or the new one.
point() {
    ln -sfn "$2" "$home/$1.new"
    mv -T "$home/$1.new" "$home/$1"
}

switch_to() {
    install -D -m 644 "$home/$1/$unit" "$root/etc/systemd/system/$unit"
    if [ -L "$home/current" ]; then
        point previous "$(readlink "$home/current")"
    fi
    point current "$1"
    if [ -z "$root" ] && [ -d /run/systemd/system ]; then
        systemctl daemon-reload
    fi
    echo "$("$home/current/bin/blendyard" --version) is current ($home/$1)."
    echo "Running lines change over with: systemctl try-restart 'blendyard@*'"
}

fill() {
    "${PYTHON:-python3}" -m venv "$1"
    pip="$1/bin/pip"
    if [ -d "$2" ] && [ ! -f "$2/pyproject.toml" ]; then
        "$pip" install --quiet --no-index --find-links "$2" blendyard
    elif [ -f "$2/constraints.txt" ]; then
        "$pip" install --quiet --constraint "$2/constraints.txt" "$2"
    else
        "$pip" install --quiet "$2"
    fi
    "$1/bin/blendyard" --version >/dev/null
    cp "$here/$unit" "$1/"
}

add_user() {
    install -d "$root/etc/blendyard" "$root/etc/sysusers.d"
    echo 'u blendyard - "Blendyard agent" /var/lib/blendyard' >"$root/etc/sysusers.d/blendyard.conf"
    if [ -z "$root" ]; then
        systemd-sysusers blendyard.conf
    fi
}

case $1 in
--roll-back)
    [ -d "$home/previous" ] || fail "There is no earlier release in $home."
    switch_to "$(readlink "$home/previous")"
    ;;
-*)
    usage
    ;;
*)
    [ -e "$1" ] || fail "$1 does not exist. Give a clone, a wheel or a folder of wheels."
    mkdir -p "$home/releases" || fail "Run this as root."
    release=$(mktemp -d "$home/releases/$(date -u +%Y%m%d-%H%M%S)-XXX")
    trap 'rm -rf "$release"; echo "The release was not installed, and the current one stays." >&2' EXIT
    trap 'exit 1' INT TERM HUP
    chmod 755 "$release"
    fill "$release" "$(realpath "$1")"
    add_user
    trap - EXIT
    switch_to "releases/${release##*/}"
    ;;
esac
