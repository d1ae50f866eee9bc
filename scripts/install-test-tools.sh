#!/bin/sh
# Installs, where they are missing, the Debian packages that the tests run against.
set -eu

postgres=$(printf '%s:' /usr/lib/postgresql/*/bin)
missing=""
for pair in docker-registry:docker-registry skopeo:skopeo umoci:umoci runc:runc \
  htpasswd:apache2-utils openssl:openssl ip:iproute2 nsenter:util-linux cc:gcc dot:graphviz \
  initdb:postgresql chromium:chromium zsh:zsh fish:fish git:git curl:curl ps:procps pip3:python3-pip; do
  PATH="$PATH:$postgres/usr/sbin:/sbin" command -v "${pair%%:*}" >/dev/null || missing="$missing ${pair#*:}"
done
# Debian's gcc and Python only recommend these.
[ -e /usr/include/stdio.h ] || missing="$missing libc6-dev"
python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
[ -n "$missing" ] || exit 0

sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo

# Debian starts the registry, on every interface, and PostgreSQL as services. The tests start their own, on loopback.
if ! [ -e /usr/sbin/policy-rc.d ]; then
  trap '$sudo rm -f /usr/sbin/policy-rc.d' EXIT
  printf '#!/bin/sh\nexit 101\n' | $sudo tee /usr/sbin/policy-rc.d >/dev/null
  $sudo chmod +x /usr/sbin/policy-rc.d
fi

$sudo apt-get update -qq
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
  -o DPkg::Lock::Timeout=300 $missing

for service in docker-registry postgresql; do
  case "$missing" in
    *$service*) if [ -d /run/systemd/system ]; then $sudo systemctl disable "$service"; fi ;;
  esac
done
