"""Figures from the literature. These are the only typed numbers in the generated pages."""

# Srinivasan, Zheng and Karypis, SDM 2021. F1 of gcn, sage, rgcn and familyset.
F1 = {
    "NDC-classes": (0.614, 0.657, 0.676, 0.768),
    "NDC-substances": (0.421, 0.479, 0.525, 0.512),
    "DAWN": (0.624, 0.664, 0.634, 0.677),
    "contact-primary-school": (0.645, 0.681, 0.669, 0.716),
    "contact-high-school": (0.759, 0.724, 0.739, 0.786),
    "tags-math-sx": (0.599, 0.635, 0.572, 0.642),
    "tags-ask-ubuntu": (0.545, 0.597, 0.545, 0.605),
    "threads-math-sx": (0.453, 0.553, 0.487, 0.586),
    "threads-ask-ubuntu": (0.425, 0.512, 0.464, 0.488),
    "email-Enron": (0.618, 0.594, 0.599, 0.685),
    "email-Eu": (0.664, 0.651, 0.661, 0.687),
    "congress-bills": (0.412, 0.530, 0.544, 0.566),
}

# The same paper. NSD of simple, recursive and joint; it has none for threads-math-sx.
NSD = {
    "NDC-classes": (1.207, 1.163, 1.107),
    "NDC-substances": (1.167, 1.161, 1.153),
    "DAWN": (1.213, 1.197, 1.088),
    "contact-primary-school": (0.983, 0.986, 0.970),
    "contact-high-school": (0.990, 1.000, 0.989),
    "tags-math-sx": (1.012, 1.003, 0.982),
    "tags-ask-ubuntu": (1.008, 1.005, 0.972),
    "threads-ask-ubuntu": (0.999, 0.999, 0.981),
    "email-Enron": (1.152, 1.182, 1.117),
    "email-Eu": (1.199, 1.224, 1.116),
    "congress-bills": (1.186, 1.189, 1.107),
}

# The best mean AUROC of HyperNoRA and S3Hyper (both AAAI 2026).
LITERATURE_AUROC = {"cora": 0.833, "citeseer": 0.861, "NDC-classes": 0.862}
# The same two papers' figures for these baselines on Cora.
CORA_AUROC = {"nhp": 0.703, "hypersagnn": 0.545}

# HyperSearch (ICDM 2025): best-match F1 at as many guesses as held-out sets.
DISCOVERY_F1 = {
    "email-Enron": 0.606,
    "email-Eu": 0.585,
    "contact-high-school": 0.588,
    "contact-primary-school": 0.578,
    "cora": 0.487,
    "citeseer": 0.400,
    "cora-covered": 0.487,
    "citeseer-covered": 0.400,
}

# Other people's exams: each metric's best published figure that we read in a table or in its authors' files.
PROTOCOLS = {
    "dunnhumby-carbo": {"recall@10": 0.4615, "ndcg@10": 0.3463},  # PIETSP, Table 2 of its manuscript
    "tags-math": {"recall@10": 0.4982, "ndcg@10": 0.4075},  # likewise
    "app-libraries": {"recall@5": 0.5950, "recall@10": 0.7334},  # the sample run in GRec's README
    "herbs": {"precision@5": 0.3148, "recall@20": 0.4955},  # MSyn-GCN, paper/paper_spec.json
}
