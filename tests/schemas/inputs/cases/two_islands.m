function mpc = two_islands
%TWO_ISLANDS  A made-up system. Buses 1-5 are one island and 10-11 another, joined by a DC line.
mpc.version = '2';
mpc.baseMVA = 200;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	2	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	1	90	20	0	0	1	1	0	230	1	1.1	0.9;
	3	3	60	10	0	0	1	1	0	230	1	1.1	0.9;
	4	1	50	10	2	0	1	1	0	115	1	1.1	0.9;
	5	1	-10	0	0	0	1	1	0	115	1	1.1	0.9;
	7	4	33	0	0	0	1	1	0	115	1	1.1	0.9;
	10	1	40	5	0	0	2	1	0	115	1	1.1	0.9;
	11	3	0	0	0	0	2	1	0	115	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	100	0	Inf	-Inf	1	100	1	250	50;
	2	0	0	30	-30	1	100	0	80	10;
	3	50	0	30	-30	1	100	1	120	20;
	4	0	0	30	-30	1	100	1	0	0;
	11	20	0	30	-30	1	100	1	45	0;
	2	0	0	0	0	1	100	1	0	-15;
	7	0	0	30	-30	1	100	1	60	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.01	0.10	0	150	160	170	0	0	1	-360	360;
	1	3	0.01	0.20	0	0	0	0	0	0	1	-360	360;
	2	3	0.01	0.25	0	90	95	0	0.95	3	1	-360	360;
	3	4	0.01	0.30	0	80	0	0	1.05	0	1	-360	360;
	2	4	0.01	-0.05	0	Inf	0	0	0	0	1	-360	360;
	1	4	0.01	0.15	0	70	0	0	0	0	0	-360	360;
	4	5	0.01	0.12	0	60	0	0	0	0	1	-360	360;
	5	7	0.01	0.10	0	60	0	0	0	0	1	-360	360;
	10	11	0.01	0.08	0	60	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	points or coefficients
mpc.gencost = [
	2	500	0	3	0.02	15	100	0	0	0;
	2	0	0	2	20	0	0	0	0	0;
	1	200	50	3	30	900	70	2100	150	5300;
	2	0	0	1	0	0	0	0	0	0;
	2	0	0	2	45	10	7	7	7	7;
	2	0	0	2	28	0	0	0	0	0;
	2	0	0	2	1	0	0	0	0	0;
];

%	fbus	tbus	status	Pf	Pt	Qf	Qt	Vf	Vt	Pmin	Pmax	QminF	QmaxF	QminT	QmaxT	loss0	loss1
mpc.dcline = [
	3	10	1	0	0	0	0	1	1	-5	25	0	0	0	0	1	0.01;
];

mpc.gentype = {
	'ST'; 'GT'; 'CC'; 'SC'; 'GT'; 'DL'; 'GT';
};
