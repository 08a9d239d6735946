"""The paper's formulations and the cut strategies, as sparse rows that know no solver."""
