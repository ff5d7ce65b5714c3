# shellcheck shell=bash
# Fetches Debian's packages and finds test programs, for the other scripts. Usage: source scripts/debian.sh

cache="${XDG_CACHE_HOME:-$HOME/.cache}/bway/guest"

# fail STATUS MESSAGE...
fail() {
    echo "${0##*/}: ${*:2}" >&2
    exit "$1"
}

need_apt() {
    command -v apt-get >/dev/null ||
        fail 1 "there is no apt to fetch $*; run this on Debian 12, or in a container of the image rust:bookworm"
}

# Installs those of the packages that are missing.
apt_install() {
    local -a missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
    local package
    for package in "$@"; do
        [[ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    need_apt "${missing[@]}"
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    echo "Installing ${missing[*]}" >&2
    { "${apt[@]}" update && "${apt[@]}" install -y --no-install-recommends "${missing[@]}"; } >&2 ||
        fail 1 "could not install ${missing[*]}; install them as root, on Debian 12, and try again"
}

# apt_unpack ARCH PACKAGE[=VERSION]
# Prints the folder in the cache that has the package's files. It may be of any architecture, as nothing is installed.
apt_unpack() (
    local arch="$1" package="$2"
    local folder="$cache/$arch/${package//[=:]/-}"
    if [[ ! -d "$folder" ]]; then
        need_apt "$package"
        echo "Fetching $package for $arch" >&2
        mkdir -p "$cache/$arch" && scratch="$(mktemp -d "$folder.XXXXXX")" || exit
        trap 'rm -rf "$scratch"' EXIT
        cd "$scratch" && mkdir -p lists/partial && touch status || exit
        # With lists of its own, apt needs neither root nor a foreign architecture in dpkg.
        printf '%s\n' "APT::Architecture \"$arch\";" '#clear APT::Architectures;' "APT::Architectures { \"$arch\"; };" \
            '#clear APT::Update;' 'APT::Sandbox::User "root";' 'Acquire::Languages "none";' \
            "Dir::Cache \"$scratch\";" "Dir::State { lists \"$scratch/lists\"; status \"$scratch/status\"; };" >apt.conf
        # A source that is down matters only if it has the package, which the download will tell.
        apt-get -c apt.conf -qq update >&2 || true
        # The kernel's lasting name is that of an empty package, which depends on the current one.
        if [[ "$package" == linux-image-* ]]; then
            package="$(apt-cache -c apt.conf depends "$package" | grep -om1 'linux-image-[0-9].*' || echo "$package")"
        fi
        { apt-get -c apt.conf -qq download "$package" && dpkg-deb --extract ./*.deb files; } >&2 ||
            fail 1 "could not fetch $package for $arch; apt's sources must be Debian's, and the host up to date"
        # Another run may have got there first.
        mv -T files "$folder" 2>/dev/null || [[ -d "$folder" ]] || exit
    fi
    echo "$folder"
)

# test_programs CARGO ARGUMENTS...: builds tests, and prints each program with the folder of its crate.
test_programs() {
    apt_install jq
    "$1" test --no-run --message-format=json-render-diagnostics "${@:2}" |
        jq -r 'select(.profile.test and .executable) | "\(.executable)\t\(.manifest_path | rtrimstr("/Cargo.toml"))"'
}
