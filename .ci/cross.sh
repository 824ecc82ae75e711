# Shared by `targets`, `emulated` and `sanitize`, which source it.
#
# They build the standard library from source with Debian's Rust, so they need no rustup target.

cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Installs those of the named Debian packages that are missing.
need() {
    local missing=() package sudo=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -q
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qy --no-install-recommends "${missing[@]}"
}

# cross_cargo COMMAND TARGET [ARGUMENT...]
cross_cargo() {
    need rustc-web cargo-web rust-web-src
    PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=target/cross \
        /usr/bin/cargo "$1" --locked -Zbuild-std --target "$2" "${@:3}"
}
