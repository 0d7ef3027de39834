# shellcheck shell=bash
# Installs Debian packages and builds Influa, for scripts that have set $root. It prints only to standard error.
: "${root:?}"

product_packages=(gcc libc6-dev cmake ninja-build pkgconf lua5.4 liblua5.4-dev libopenblas-dev libcsv-dev libedit-dev
  libnlopt-dev nettle-dev libzip-dev libexpat1-dev libcurl4-openssl-dev ca-certificates lua-argparse lua-cjson
  lua-filesystem gnuplot-nox libsnappy-dev libzstd-dev liblz4-dev zlib1g-dev lua-yaml lua-rex-pcre2 tzdata)
# shellcheck disable=SC2034 # the scripts that run the specs use it
test_packages=(lua-busted lua-socket python3 git tmux libzmq3-dev)

ensure_packages() {
  command -v dpkg-query >/dev/null || return 0 # on other systems, CMake names what is missing
  local package installed missing=() as_root=()
  installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    # Any gnuplot or libcurl will do, and installing these would remove the user's.
    if [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null; then continue; fi
    if [[ $package == libcurl4-* ]] && pkg-config --exists libcurl 2>/dev/null; then continue; fi
    [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "influa: installing ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "influa: there is no sudo here; as root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  quietly "${apt[@]}" update || echo "influa: going on with the package lists that are here" >&2
  quietly "${apt[@]}" install -y --no-install-recommends "${missing[@]}"
}

# Shows a command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || {
    printf '%s\n' "$output" >&2
    return 1
  }
}

# A folder that was moved or copied still links to the old sources, so the stamp holds the root's path.
# It also says whether Open MPI and ZeroMQ were there to build with.
stamp_text() {
  printf '%s %s %s' "$root" "$(pkg-config --modversion ompi-c 2>/dev/null)" "$(pkg-config --modversion libzmq 2>/dev/null)"
}

is_fresh() {
  [[ -f $1/stamp && $(<"$1/stamp") == "$(stamp_text)" && -x $1/bin/influa ]] &&
    [[ -z $(find "$root/native" "$root/tests/fuzz/harness.c" "$root"/{.,tests}/CMakeLists.txt -newer "$1/stamp" -print -quit) ]]
}

# ensure_built NAME CMAKE_OPTIONS... builds into build/NAME.
ensure_built() {
  local name=$1 folder=$root/build/$1
  shift
  ensure_packages "${product_packages[@]}"
  is_fresh "$folder" && return 0
  mkdir -p "$folder"
  (
    flock 9 # another influa may be building
    is_fresh "$folder" && exit 0
    echo "influa: building ($name)" >&2
    grep -qsxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$folder/CMakeCache.txt" || rm -rf "${folder:?}"/*
    stamp_text >"$folder/stamp.new"
    quietly cmake -S "$root" -B "$folder" -G Ninja "$@" || exit # `set -e` is off if the caller tests our status
    quietly cmake --build "$folder" || exit
    mv "$folder/stamp.new" "$folder/stamp"
  ) 9>"$root/build/$name.lock"
}
