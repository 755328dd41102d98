def survey(*a): raise NotImplementedError
