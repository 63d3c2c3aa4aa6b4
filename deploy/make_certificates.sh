#!/bin/sh
# A private authority, and one certificate that it signs for the scheduler, the workers and the driver alike.
# Whoever holds key.pem can run any code on the cluster.
set -eu
folder="${1:?usage: make_certificates.sh NEW_FOLDER}"
umask 077
mkdir "$folder"
cd "$folder"
openssl req -x509 -newkey rsa:3072 -nodes -days 365 -subj "/CN=geodist authority" \
    -addext "keyUsage=critical,keyCertSign" -keyout authority.key -out ca.pem
openssl req -x509 -newkey rsa:3072 -nodes -days 365 -subj "/CN=geodist" -CA ca.pem -CAkey authority.key \
    -addext "basicConstraints=critical,CA:FALSE" -keyout key.pem -out cert.pem
rm authority.key
