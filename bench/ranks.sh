#!/bin/sh
# Solves a steady problem on 255³ points with 1, 2 and 4 single-threaded ranks, taking turns, and prints
# each run's solving time and the largest peak memory among its ranks. `make bench-mpi` runs it.
set -eu
tausolve=$1
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
{
	echo 'source = "100*sin(10*x)*cos(y)*cos(z)"'
	for _ in x y z; do
		printf '[[axis]]\nrange = [0, 1]\npoints = 255\nalpha = 1.5\nd_plus = 2\nd_minus = 0.5\n'
	done
} >"$folder/cube.toml"

for ranks in 1 2 1 2 1 2 4; do
	rm -f "$folder/peaks"
	line=$(mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -np $ranks \
		/usr/bin/time -a -o "$folder/peaks" -f %M \
		"$tausolve" run "$folder/cube.toml" --method minres --precond tau --threads 1 --json)
	field() { echo "$line" | sed "s/.*\"$1\":\([^,}]*\).*/\1/"; }
	printf '%d ranks: %d iterations, %.2f s, peak %d MiB\n' $ranks "$(field iterations)" "$(field seconds)" \
		$(($(sort -n "$folder/peaks" | tail -n 1) / 1024))
done
