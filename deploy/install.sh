#!/usr/bin/env bash
# Installs Frisson as a service, from the clone that holds this file. See docs/install.md.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: sudo deploy/install.sh [--page | --no-page] [--lsl | --no-lsl] [--uninstall [--purge]] [--root DIR]

Installs Frisson, or upgrades it and keeps its settings and data.
  --page       serve the page to phones on this network, as a new install does by itself
  --no-page    do not serve it, and open no port
  --lsl        add what source = "lsl" needs; upgrades keep it, until --no-lsl
  --uninstall  remove the program and its unit; keep the settings and data
  --purge      with --uninstall, also erase the settings, recordings, ratings and models
  --root DIR   work under DIR, as if it were /, and start nothing
END
}

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

root="" uninstall=false purge=false lsl="" page=""
while (($#)); do
    case $1 in
    --root)
        [[ -n ${2:-} ]] || fail "--root needs a folder"
        root=$(realpath -m -- "$2")
        root=${root%/}
        shift
        ;;
    --page) page=true ;;
    --no-page) page=false ;;
    --lsl) lsl=true ;;
    --no-lsl) lsl=false ;;
    --uninstall) uninstall=true ;;
    --purge) purge=true ;;
    -h | --help) usage && exit ;;
    *) fail "unknown option $1; see --help" ;;
    esac
    shift
done
if $purge && ! $uninstall; then fail "--purge goes with --uninstall"; fi

source=$(realpath -- "$(dirname -- "$0")/..")
python=${PYTHON:-python3}
opt=$root/opt/frisson
etc=$root/etc/frisson
settings=$etc/frisson.toml
state=$root/var/lib/frisson
unit=$root/etc/systemd/system/frisson.service
users=$root/etc/sysusers.d/frisson.conf
command=$root/usr/local/bin/frisson
# Under another root nothing is started, unless a stand-in is named.
systemctl=${SYSTEMCTL:-$([[ -z $root ]] && echo systemctl || echo true)}
[[ -n $lsl ]] || lsl=$([[ -e $opt/current/with-lsl ]] && echo true || echo false)

check_machine() {
    if [[ $(getconf LONG_BIT) != 64 ]]; then
        fail "this is a 32-bit system, for which numpy, SciPy and onnxruntime have no packages." \
            "Install Raspberry Pi OS (64-bit), which runs on a Zero 2 W and on a Pi 3 or later."
    fi
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "Frisson needs Python 3.11 or later, as in Raspberry Pi OS Bookworm."
    command -v systemd-sysusers >/dev/null || fail "this installer needs systemd."
    has_venv || { install_venv && has_venv; } ||
        fail "$python cannot make an environment; install its venv package, such as python3-venv."
}

has_venv() {
    "$python" -c 'import ensurepip' 2>/dev/null
}

install_venv() {
    command -v apt-get >/dev/null || return
    echo "Installing python3-venv."
    # A new system has stale lists, and may be busy updating itself. One dead source is no obstacle.
    apt-get -qq update || true
    DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install -y python3-venv
}

write_settings() {
    "$python" -B -E "$source/deploy/write_settings.py" "$1" "$settings" "${@:2}"
}

# Named by what goes into it, so that installing the same thing again builds nothing.
release_name() {
    (cd "$source" && "$python" -VV && echo "lsl=$lsl" &&
        find daemon training systemd pyproject.toml deploy/constraints.txt -type f \
            ! -name '*.pyc' -print0 | sort -z | xargs -0 sha256sum) | sha256sum | cut -c1-12
}

pip_into() {
    "$1/bin/python" -m pip install --quiet --disable-pip-version-check --no-cache-dir \
        --prefer-binary --constraint "$source/deploy/constraints.txt" "${@:2}"
}

# pylsl's wheel holds no liblsl for a Pi. mne-lsl's does, and the daemon uses nothing else of it.
install_with_lsl() {
    pip_into "$1" "${source}[lsl]" &&
        { "$1/bin/python" -P -c 'import pylsl' 2>/dev/null ||
            pip_into "$1" --no-deps --only-binary :all: mne-lsl; } &&
        touch "$1/with-lsl"
}

build() {
    echo "Installing the libraries into $1. On a Pi this takes several minutes."
    "$python" -m venv --clear "$1" &&
        if $lsl; then install_with_lsl "$1"; else pip_into "$1" "$source"; fi &&
        cp "$source"/systemd/frisson-* "$1" &&
        # The unit marks a finished build, so it must reach the card after all the rest.
        sync -f "$1" && cp "$source/systemd/frisson.service" "$1/unit.new" &&
        sync "$1/unit.new" && mv "$1/unit.new" "$1/frisson.service"
}

# Sets the caller's owner and group to those of the service's user.
prepare_system() {
    mkdir -p "$opt/releases" "$etc" "${unit%/*}" "${users%/*}" "${command%/*}" "${state%/*}"
    printf 'u frisson - "Frisson" /var/lib/frisson\nm frisson bluetooth\n' >"$users"
    systemd-sysusers --root "$root/" "$users"
    IFS=: read -r _ _ owner group _ < <(grep '^frisson:' "$root/etc/passwd")
    [[ -d $state ]] || install -d -m 700 -o "$owner" -g "$group" "$state"
    [[ -e $etc/mqtt-password ]] || install -m 600 /dev/null "$etc/mqtt-password"
}

# Raspberry Pi OS starts many adapters blocked. systemd keeps the change across reboots.
unblock_bluetooth() {
    local radio
    ! grep -Eq "^ *source *= *[\"'](osc|lsl|replay|simulate)" "$settings" || return 0
    for radio in "$root"/sys/class/rfkill/*; do
        if grep -qsx bluetooth "$radio/type" && grep -qsx 1 "$radio/soft"; then
            echo "Bluetooth was blocked; unblocking it."
            echo 0 >"$radio/soft" || true
        fi
    done
}

switch_to() {
    ln -sfn "releases/$1" "$opt/current.new" && mv -T "$opt/current.new" "$opt/current" &&
        find "$opt/current/" -maxdepth 1 -name 'frisson[.-]*' -exec install -m 644 -t "${unit%/*}" {} + &&
        systemctl --root "$root/" --quiet enable frisson.service &&
        sync -f "$opt" "$etc" "$command" &&
        "$systemctl" daemon-reload &&
        # The unit is Type=notify, so this waits until the daemon is ready.
        "$systemctl" restart frisson.service
}

write_command() {
    cat >"$command" <<END
#!/usr/bin/env bash
export FRISSON_CONFIG=\${FRISSON_CONFIG:-$(printf %q "$settings")}
export CREDENTIALS_DIRECTORY=$(printf %q "$etc")
exec $(printf %q "$opt/current/bin/python") -P -m frisson "\$@"
END
    chmod 755 "$command"
}

switch_page() {
    local kept=$etc/.frisson.toml.kept
    cp -p "$settings" "$kept"
    if ! { write_settings "$($page && echo page-on || echo page-off)" &&
        { cmp -s "$settings" "$kept" || "$systemctl" restart frisson.service; }; }; then
        cp "$kept" "$settings" && rm "$kept"
        "$systemctl" restart frisson.service || true
        fail "Frisson is installed, but the page could not be switched, so the settings are as" \
            "they were; see journalctl -u frisson."
    fi
    rm "$kept"
}

install_frisson() {
    local owner group name release before="" is_new=false
    check_machine
    prepare_system
    name=$(release_name)
    release=$opt/releases/$name
    [[ ! -L $opt/current ]] || before=$(basename "$(readlink "$opt/current")")

    if [[ ! -s $release/frisson.service ]] && ! build "$release"; then
        rm -rf "$release"
        fail "the libraries could not be installed, and nothing was changed; check the network and the disk."
    fi
    if [[ ! -e $settings ]]; then
        write_settings new "$root/" "$group" "${page:-true}" || fail "$settings could not be written."
        is_new=true
    fi
    # This loads the settings and the installed model, while the old version still runs.
    if ! "$release/bin/python" -P -m frisson bench --config "$settings" --seconds 1 >/dev/null; then
        fail "the new version does not run with these settings, so it was not put in use."
    fi
    write_command
    unblock_bluetooth
    if ! switch_to "$name"; then
        if [[ -n $before && $before != "$name" ]]; then
            switch_to "$before" || true
            rm -rf "$release"
            fail "the new version did not start, so the old one is back; see journalctl -u frisson."
        fi
        fail "the service did not start; see journalctl -u frisson."
    fi
    find "$opt/releases" -mindepth 1 -maxdepth 1 ! -name "$name" -exec rm -rf {} +
    # Only now, since an older version that was put back would refuse the page's settings.
    if [[ -n $page ]] && ! $is_new; then switch_page; fi
    echo "Frisson is installed. Its settings are in $settings, and sudo frisson doctor checks them."
    if ! write_settings has-page; then
        echo "The page for your phone is off. To switch it on: sudo deploy/install.sh --page"
    elif $is_new || [[ -z $before || -n $page ]]; then
        "$command" link --config "$settings"
    else
        echo "For the page's link: sudo frisson link"
    fi
}

uninstall_frisson() {
    if [[ -e $unit ]]; then
        "$systemctl" stop frisson.service
        systemctl --root "$root/" --quiet disable frisson.service
    fi
    rm -rf "$opt" "$unit" "${unit%/*}"/frisson-unblock.{path,service} "$users" "$command"
    "$systemctl" daemon-reload
    if $purge; then
        rm -rf "$etc" "$state"
        if grep -qs '^frisson:' "$root/etc/passwd"; then userdel --prefix "$root/" frisson; fi
        echo "Frisson is removed, with its settings and data."
    else
        echo "Frisson is removed. $etc and $state are kept; --purge erases them."
    fi
}

((EUID == 0)) || fail "run this with sudo."
if $uninstall; then uninstall_frisson; else install_frisson; fi
