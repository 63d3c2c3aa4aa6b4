# An overlay: the 30 % federal tax credit never ends, and covers district heat too.
heat_pumps:
  tax_credit: 0.3

district_heat:
  tax_credit: 0.3
