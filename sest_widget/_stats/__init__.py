"""Tests, intervals and variances: functions of sums and arrays, which know no table."""
