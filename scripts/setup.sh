# Sourced by the other scripts: moves to the repository's root and installs what is missing.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# install WHAT APT_PACKAGES BREW_PACKAGE
install() {
    local what="$1" brew_package="$3" packages as_root=()
    read -ra packages <<<"$2"
    if command -v apt-get >/dev/null; then
        [ "$(id -u)" = 0 ] || as_root=(sudo)
        echo "$what is missing; installing ${packages[*]} with apt-get." >&2
        "${as_root[@]}" apt-get update -qq >&2
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y "${packages[@]}" >&2
    elif command -v brew >/dev/null; then
        echo "$what is missing; installing $brew_package with Homebrew." >&2
        brew install "$brew_package" >&2
    else
        echo "$what is missing. Install it and run this again: the package is ${packages[0]} on" \
            "Debian, and usually $brew_package or $brew_package-devel elsewhere." >&2
        exit 2
    fi
}

if command -v brew >/dev/null; then
    LIBRARY_PATH="$(brew --prefix)/lib${LIBRARY_PATH:+:$LIBRARY_PATH}"
    export LIBRARY_PATH
fi

links_with_z3() {
    echo 'int main() {}' | c++ -x c++ - -lz3 -o /dev/null 2>/dev/null
}

links_with_z3 || install "Z3's library" "libz3-dev g++" z3
