#!/bin/sh
# Runs a steady problem on 255³ points, and the files of bench/runs that leave the constant box, with one thread in
# each rank. It prints each turn's solving time, the largest peak memory among the ranks, and the integral of the
# result. `make bench-mpi` runs it. Further arguments pick the runs, and RANKS the turns.
set -eu
tausolve=$1
shift
[ $# -gt 0 ] || set -- cube medium seasons disc reaction onesided
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cp "$(dirname "$0")"/runs/*.toml "$folder"
{
	echo 'source = "100*sin(10*x)*cos(y)*cos(z)"'
	for _ in x y z; do
		printf '[[axis]]\nrange = [0, 1]\npoints = 255\nalpha = 1.5\nd_plus = 2\nd_minus = 0.5\n'
	done
} >"$folder/cube.toml"

for name; do
	flags=
	[ "$name" != cube ] || flags="--method minres --precond tau"
	for ranks in ${RANKS:-1 2 1 2 3}; do
		rm -f "$folder/peaks"
		# shellcheck disable=SC2086
		line=$(mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -np "$ranks" \
			/usr/bin/time -a -o "$folder/peaks" -f %M \
			"$tausolve" run "$folder/$name.toml" $flags --no-estimate --threads 1 --json)
		field() { echo "$line" | sed "s/.*\"$1\":\([^,}]*\).*/\1/"; }
		printf '%-8s %d ranks: %d iterations, %.2f s, peak %d MiB, integral %.12g\n' "$name" "$ranks" \
			"$(field iterations)" "$(field seconds)" $(($(sort -n "$folder/peaks" | tail -n 1) / 1024)) "$(field integral)"
	done
done
