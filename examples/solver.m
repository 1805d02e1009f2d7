% A solver in Octave (MATLAB's syntax), over optassay's line protocol: a random search that narrows.
%
%   optassay run "exec:octave-cli -q examples/solver.m" --problems eq4 --runs 3

next_numbers = @() sscanf(regexprep(input('', 's'), '^\S+', ''), '%f')';

header = next_numbers();  % version, n, n_ineq, n_eq, budget, seed
n = header(2);
n_ineq = header(3);
budget = header(5);
rand('state', header(6));
randn('state', header(6));
lower = next_numbers();
upper = next_numbers();
eq_tol = next_numbers();

x = lower + rand(1, n) .* (upper - lower);
best = [Inf, Inf];  % violation, f
steps = min(budget, 1500);
for k = 1:steps
    trial = min(max(x + 10 ^ (-4 * k / steps) * randn(1, n) .* (upper - lower), lower), upper);
    fprintf('eval%s\n', sprintf(' %.17g', trial));
    if exist('OCTAVE_VERSION', 'builtin'), fflush(stdout); end
    values = next_numbers();
    if isempty(values), return; end  % "stop"
    excess = [values(2:1 + n_ineq), abs(values(2 + n_ineq:end)) - reshape(eq_tol, 1, [])];
    violation = sum(max(excess, 0));
    if all(isfinite(values)) && (violation < best(1) || (violation == best(1) && values(1) < best(2)))
        x = trial;
        best = [violation, values(1)];
    end
end
if best(1) == 0
    fprintf('done%s\n', sprintf(' %.17g', x));
else
    fprintf('done\n');
end
